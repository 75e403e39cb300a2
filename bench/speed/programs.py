"""Running libane and its peers under equal conditions."""

import os
import platform
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent

Figures = dict[str, float]

ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
PEER_SETTINGS = {
    # Otherwise glibc returns every large temporary to the system, and a step takes far longer.
    "MALLOC_MMAP_THRESHOLD_": "1073741824",
    "MALLOC_TRIM_THRESHOLD_": "1073741824",
    "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false",
    "JAX_PLATFORMS": "cpu",
    "CUDA_VISIBLE_DEVICES": "",
    "DDE_BACKEND": "pytorch",
    "TORCHINDUCTOR_COMPILE_THREADS": "1",
    "PYTHONDONTWRITEBYTECODE": "1",
}


def output_of(command: list[object], settings: dict[str, str], pinned: bool = True) -> str:
    """A pinned program has one core, however many threads it starts."""
    words = [str(word) for word in command]
    print("+", *words, file=sys.stderr, flush=True)
    cores = os.sched_getaffinity(0)
    done = subprocess.run(
        words,
        env={k: v for k, v in os.environ.items() if k not in ONE_THREAD} | settings,
        preexec_fn=lambda: os.sched_setaffinity(0, {max(cores)} if pinned else cores),
        capture_output=True,
        text=True,
    )
    if done.returncode != 0:
        sys.exit(f"{done.stderr}\nThat command ended with status {done.returncode}.")
    return done.stdout


def figures_in(text: str) -> Figures:
    pairs = (line.split() for line in text.splitlines())
    return {pair[0]: float(pair[1]) for pair in pairs if len(pair) == 2}


@dataclass
class Programs:
    folder: Path  # of the benchmark's programs, in the build directory
    python: Path | None  # that has the peers; otherwise they are installed when first needed

    def ane(self, *arguments: object, pinned: bool = True, blas_threads: bool = False) -> Figures:
        settings = {} if blas_threads else ONE_THREAD
        return figures_in(output_of([self.folder / "measure", *arguments], settings, pinned))

    def fann(self, dtype: str, *arguments: object) -> Figures:
        program = self.folder / f"peer_fann_{dtype}"
        if not program.exists():
            sys.exit(f"{program} is not built: install libfann-dev, and configure the build again.")
        return figures_in(output_of([program, *arguments], ONE_THREAD))

    def peer_python(self) -> Path:
        if self.python is None:
            self.python = self.folder / "peers" / "bin" / "python"
            if not self.python.exists():
                subprocess.run([sys.executable, "-m", "venv", self.folder / "peers"], check=True)
            install = ["-m", "pip", "install", "--quiet", "-r", str(HERE / "requirements.txt")]
            print("Installing the peers, several GB, in", self.folder / "peers", file=sys.stderr)
            subprocess.run([self.python, *install], check=True, stdout=sys.stderr)
        return self.python

    def peer(self, name: str, task: str, problem: str, *arguments: object) -> Figures:
        """On the paper's points: 200 by 200 for ring, and 100 by 100 for the equations."""
        file = self.folder / f"{problem}.rows"
        with file.open("wb") as stream:
            cells = "200" if problem == "ring" else "100"
            subprocess.run(
                [self.folder / "measure", "write", problem, cells], stdout=stream, check=True
            )
        script = HERE / f"peer_{name.lower().removeprefix('py')}.py"
        command = [self.peer_python(), script, task, file, "--problem", problem, *arguments]
        cache = {"TORCHINDUCTOR_CACHE_DIR": str(self.folder / "inductor")}
        return figures_in(output_of(command, ONE_THREAD | PEER_SETTINGS | cache))

    def describe(self) -> str:
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        names = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
        text = output_of([self.folder / "measure", "describe"], ONE_THREAD)
        ours = dict(line.split(" ", 1) for line in text.splitlines())
        parts = [
            f"{names[0] if names else platform.machine()}, {len(os.sched_getaffinity(0))} cores",
            f"libane's {ours['kernel']} kernels",
            ours["blas"],
        ]
        if self.python:
            script = (
                "import importlib.metadata as m, sys\nfor n in sys.argv[1:]: print(n, m.version(n))"
            )
            command = [self.python, "-c", script, "jax", "torch", "deepxde"]
            parts.append(", ".join(output_of(command, {}).splitlines()))
        return "; ".join(parts) + "."
