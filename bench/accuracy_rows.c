#include "accuracy_rows.h"

const row budget_rows[] = {{"ring", {0.007}, 137},     {"segments", {0.01}, 51},
                           {"diagonal", {0.004}, 177}, {"arc", {0.02}, 200},
                           {"ring", {0.003}, 600},     {"curved", {0.04}, 500},
                           {.problem = NULL}};

const row custom_rows[] = {{"burgers-shock", {0.018}, 400},
                           {"burgers-fan", {0.012}, 400},
                           {"poisson", {0.12}, 400},
                           {"periodic", {0.01}, 400},
                           {"logistic", {0.01}, 400},
                           {"diagonal-custom", {0.015}, 400},
                           {.problem = NULL}};

const row published_rows[] = {
    {"ring", {0.05}, 0},    {"segments", {0.1}, 0}, {"diagonal", {0.03}, 0},
    {"step1d", {0.002}, 0}, {"shell3d", {0.04}, 0}, {"wedge3d", {0.08}, 0},
    {"lshape", {0.04}, 0},  {"ridge8d", {0.02}, 0}, {.problem = NULL}};

const row varied_rows[] = {{"hills", {0.02, 0.008}, 0},
                           {"waves", {0.05, 0.015}, 0},
                           {"peak", {0.05, 0.02}, 0},
                           {"spikes", {0.08, 0.03}, 0},
                           {"corner", {0.005, 0.002}, 0},
                           {"band", {0.1, 0.03}, 0},
                           {"needle", {0.1, 0.04}, 0},
                           {"hair", {0.15, 0.06}, 0},
                           {"saw", {0.03, 0.01}, 0},
                           {"stairs", {0.05, 0.02}, 0},
                           {"tiles", {0.05, 0.02}, 0},
                           {"ellipse", {0.08, 0.04}, 0},
                           {"blast", {0.02, 0.005}, 0},
                           {"layers", {0.01, 0.004}, 0},
                           {"chirp", {0.03, 0.01}, 0},
                           {"octant", {0.08, 0.04}, 0},
                           {"fading", {0.03, 0.01}, 0},
                           {"stack", {0.05, 0.02}, 0},
                           {"rainbow", {0.1, 0.05}, 0},
                           {"river", {0.08, 0.03}, 0},
                           {"meander", {0.12, 0.07}, 0},
                           {"prism", {0.08, 0.03}, 0},
                           {"vortex", {0.1, 0.05}, 0},
                           {"wake", {0.05, 0.02}, 0},
                           {.problem = NULL}};

const row quick_rows[] = {{"ring", {0.05}, 0},    {"segments", {0.1}, 0}, {"diagonal", {0.03}, 0},
                          {"step1d", {0.002}, 0}, {"wedge3d", {0.08}, 0}, {"lshape", {0.04}, 0},
                          {"ridge8d", {0.02}, 0}, {"peak", {0.05}, 0},    {"band", {0.1}, 0},
                          {"river", {0.08}, 0},   {"wake", {0.05}, 0},    {.problem = NULL}};

const row wave_rows[] = {{"wavetrain", {0.02}, 0}, {"cosine", {0.02}, 0}, {.problem = NULL}};

const row smooth_rows[] = {{"pulse", {1e-8}, 0},    {"franke", {1e-5}, 0},    {"ring", {3e-5}, 0},
                           {"borehole", {3e-5}, 0}, {"wavetrain", {1e-7}, 0}, {"cosine", {1e-7}, 0},
                           {.problem = NULL}};

const row tight_rows[] = {
    {"segments", {5e-4}, 0}, {"diagonal", {5e-4}, 0}, {"bodies", {0.1}, 0}, {.problem = NULL}};

const row jump_rows[] = {{"segments", {0.1}, 0}, {"diagonal", {0.03}, 0}, {"arc", {0.02}, 0},
                         {"wedge3d", {0.08}, 0}, {"lshape", {0.04}, 0},   {"band", {0.03}, 0},
                         {"tiles", {0.02}, 0},   {"ellipse", {0.04}, 0},  {"octant", {0.08}, 0},
                         {"river", {0.03}, 0},   {"prism", {0.03}, 0},    {"wake", {0.02}, 0},
                         {.problem = NULL}};

const row equation_rows[] = {{"membrane", {1e-6}, 0},  {"helmholtz", {1e-6}, 0},
                             {"resonator", {1e-6}, 0}, {"insulated", {1e-6}, 0},
                             {"kovasznay", {3e-5}, 0}, {"hotspot", {1e-3}, 0},
                             {"reentrant", {1e-3}, 0}, {"slot", {5e-3}, 0},
                             {"interface", {5e-3}, 0}, {.problem = NULL}};
