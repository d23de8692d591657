/* XXH64, the checksum of runlap's files. */
#ifndef RL_IO_CHECKSUM_H
#define RL_IO_CHECKSUM_H

#include "base/bits.h"

uint64_t rl_checksum(const void *bytes, uint64_t size, uint64_t seed);

#endif
