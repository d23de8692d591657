/* A catalog: all that some shards have read, but for the strings themselves. Each parse piece has
 * its shard's. The join piece has that of the whole input, which becomes the index's records. */
#ifndef RL_CLUSTER_CATALOG_H
#define RL_CLUSTER_CATALOG_H

#include "cluster/plan.h"
#include "index/build/builder.h"

/* What one shard has read of one file. */
typedef struct rl_catalog_entry {
    uint64_t shard, file, records;
    rl_part_tally tally; /* zeros for a whole file */
} rl_catalog_entry;

typedef struct rl_catalog_totals {
    uint64_t letters;                      /* of one strand */
    uint64_t lowered, other, uracil, gaps; /* as in rl_fold_counts */
} rl_catalog_totals;

/* Zeroed, it is empty. */
typedef struct rl_catalog {
    rl_catalog_totals totals;
    RL_VECTOR(rl_catalog_entry) entries;
    rl_bytes headers; /* each ends with a 0 */
    rl_bytes styles;  /* the shards' runs, end to end; none unless the index is lossless */
} rl_catalog;

#define RL_CATALOG_SECTIONS 4

/* Fills an empty catalog from a builder that has read the shard's parts, and takes its headers and
 * its styles. */
bool rl_catalog_take(rl_job *job, rl_catalog *catalog, const rl_build_plan *plan, uint64_t shard,
                     rl_builder *b);
/* The result points into `sections`, and those into the catalog. */
rl_more_sections rl_catalog_sections(const rl_catalog *catalog,
                                     rl_section_bytes sections[RL_CATALOG_SECTIONS]);
/* Appends the catalog of a piece. */
bool rl_catalog_read(rl_job *job, rl_catalog *catalog, const char *path, rl_piece_label label);
/* Makes the checks that need all the parts of a file, in the catalog of the whole input. */
bool rl_catalog_check(rl_job *job, const rl_catalog *catalog, const rl_build_plan *plan);
/* Gives an index that has its BWT the records and the styles, and warns as a single build does. */
bool rl_catalog_to_index(rl_job *job, const rl_catalog *catalog, const rl_build_plan *plan,
                         runlap_index *index);
void rl_catalog_free(rl_catalog *catalog);

#endif
