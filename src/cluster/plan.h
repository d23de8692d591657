/* The plan of a build in shards: its settings, its inputs, and which shard reads what.
 *
 * The inputs, end to end, are divided by *cuts*: shard i reads from cut i to cut i + 1. A plan
 * also has each input's size and time, and the checksum of all this is its identity. Every piece
 * carries that, so a piece from other inputs or settings is never taken for a current one. */
#ifndef RL_CLUSTER_PLAN_H
#define RL_CLUSTER_PLAN_H

#include "cluster/construction.h"
#include "formats/collections/archive.h"
#include "index/open/source.h"

/* The next three structs are the bytes of the file, and have no padding. */

typedef struct rl_plan_settings {
    char release[16]; /* RUNLAP_VERSION */
    uint64_t shards, files;
    rl_split split;
    rl_plan_triggers triggers;
    uint16_t parts;
    uint8_t alphabet, genomes, gaps, form, both_strands, lossless;
    uint8_t raw, sequences; /* as in rl_source */
} rl_plan_settings;

typedef struct rl_plan_file {
    uint64_t size;
    int64_t seconds, nanoseconds; /* of its last change */
    uint32_t access, fastq;       /* as in rl_file_part, if it has a cut inside */
    rl_member member;             /* for one, the size and the time are its archive's */
} rl_plan_file;

typedef struct rl_plan_cut {
    uint64_t file; /* the last cut has the number of files */
    rl_place place;
} rl_plan_cut;

/* Zeroed, it is empty. */
typedef struct rl_build_plan {
    rl_plan_id id; /* only once it has been read */
    rl_plan_settings settings;
    rl_plan_file *files;
    rl_plan_cut *cuts;    /* one more than there are shards */
    rl_bytes names;       /* the folder in which it was made, and then the paths; each with its 0 */
    rl_bytes named_paths; /* as rl_pair_genome_names makes them */
    const char **paths;   /* into `names`: as they were given, which is how the index has them */
} rl_build_plan;

bool rl_plan_write(rl_job *job, const rl_build_plan *plan, runlap_output *output);
/* Free the plan after a failure too. */
bool rl_plan_read(rl_job *job, rl_build_plan *plan, const char *path);
void rl_plan_free(rl_build_plan *plan);

/* The settings, as a builder takes them. */
rl_source rl_plan_source(const rl_build_plan *plan);

/* Sets `*part` to what the shard reads of a file. False if that is nothing. */
bool rl_plan_part(const rl_build_plan *plan, uint64_t shard, uint64_t file, rl_file_part *part);

/* Notes the size and the time of a regular file, or of the archive of `file->member`. */
bool rl_plan_note_file(rl_job *job, const char *path, rl_plan_file *file);
/* The path by which this process finds an input, for free(). A relative one is put after the plan's
 * folder, unless it leads to the planned file from here. */
char *rl_plan_locate(rl_job *job, const rl_build_plan *plan, uint64_t file);
/* Checks that the input at `path` is as it was when the plan was made. It may be absent,
 * unless it is `needed`. */
bool rl_plan_check_file(rl_job *job, const rl_build_plan *plan, uint64_t file, const char *path,
                        bool needed);

/* ---- planning.c ---- */

/* Fills a zeroed plan, which is to be freed after a failure too. */
bool rl_plan_make(rl_job *job, rl_build_plan *plan, const char *const *paths, size_t count,
                  const rl_source *source, unsigned parts, uint64_t shards);

/* ---- cuts.c ---- */

/* Sets the cuts of a plan that has its settings and its files, and how each cut is reached. */
bool rl_choose_cuts(rl_job *job, rl_build_plan *plan);

#endif
