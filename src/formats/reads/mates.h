/* How the two reads of a pair are known by their headers, and their files by their paths. */
#ifndef RL_FORMATS_READS_MATES_H
#define RL_FORMATS_READS_MATES_H

#include "base/memory.h"

/* Whether two headers name mates. `*length` is that of the name that they share, without what tells
 * them apart, as /1 and /2 do. */
bool rl_are_mates(const char *first, const char *second, size_t *length);
/* 1 or 2 if the comment starts as Illumina's does, with 1:N: or 2:Y: for example; otherwise 0. */
unsigned rl_illumina_mate(const char *header);
/* 1 or 2, for `path`, if the two differ only as x_R1.fq and x_R2.fq do; otherwise 0. */
unsigned rl_mate_by_path(const char *path, const char *other);
/* Cuts the name of the header at `from` to `length` bytes, and unless `mate` is 0 adds /1 or /2.
 * The bytes after that name move. */
bool rl_rename_mate(rl_job *job, rl_bytes *headers, uint64_t from, size_t length, unsigned mate);

#endif
