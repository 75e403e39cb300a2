/* libane: adaptive ReLU networks for functions, samples and PDEs. This header includes the
 * whole C API; base.h states the conventions that every function follows. */
#ifndef ANE_ANE_H
#define ANE_ANE_H

#include <ane/base.h>
#include <ane/custom.h>
#include <ane/driver.h>
#include <ane/io.h>
#include <ane/loss.h>
#include <ane/mesh.h>
#include <ane/network.h>
#include <ane/options.h>
#include <ane/partition.h>

#endif
