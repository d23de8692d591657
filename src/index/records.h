/* The records' header lines, and the files that they came from. */
#ifndef RL_INDEX_RECORDS_H
#define RL_INDEX_RECORDS_H

#include "base/partition.h"

#include <runlap/index.h>

struct runlap_records {
    uint64_t count;
    rl_blob headers;        /* each ends with a 0; no bytes if there are none */
    rl_array header_starts; /* count + 1 */
    rl_partition files;     /* of the records */
    rl_blob paths;          /* each ends with a 0 */
};

/* Finds the headers' starts. False, with an error, if there are not `count` of them. */
bool rl_records_index(rl_job *job, runlap_records *records);
void rl_records_clear(runlap_records *records);

/* The length of a header's first word. */
static inline uint64_t rl_name_length(const char *header) {
    return strcspn(header, " \t\v\f");
}

/* Appends a name as runlap_records_name gives it; an empty one is `number`. */
bool rl_append_name(rl_job *job, rl_bytes *out, const char *header, uint64_t number);

/* Finds records by name. */
typedef struct rl_name_table {
    const runlap_records *records;
    uint64_t *slots, mask; /* twice (1 + a record), plus 1 if another has its name; 0 if free */
    uint64_t repeats, first_repeat;
} rl_name_table;

bool rl_name_table_build(rl_job *job, rl_name_table *table, const runlap_records *records);
/* How many records have this name: 0, 1, or 2 for several. */
unsigned rl_name_table_find(const rl_name_table *table, const char *name, uint64_t length,
                            uint64_t *record);

#endif
