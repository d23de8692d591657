/* A query's patterns or reads, in batches of bounded size, and the call that drives them. */
#ifndef RL_QUERY_DRIVER_BATCHES_H
#define RL_QUERY_DRIVER_BATCHES_H

#include "formats/patterns/batch.h"
#include "io/driver.h"
#include "query/search/search.h"

/* Some patterns of a query, which one thread searches together. Zeroed, it is empty. */
typedef struct rl_batch {
    const runlap_search *search;
    uint64_t first, count; /* its patterns, among all */
    rl_pattern_batch patterns;
} rl_batch;

static inline uint64_t rl_pattern_start(const rl_batch *batch, uint64_t pattern) {
    return pattern ? batch->patterns.ends.items[pattern - 1] : 0;
}

/* The pattern's places in `patterns.letters`. */
static inline runlap_range rl_pattern_letters(const rl_batch *batch, uint64_t pattern) {
    return (runlap_range){rl_pattern_start(batch, pattern), batch->patterns.ends.items[pattern]};
}

static inline uint64_t rl_batch_bytes(const rl_batch *batch) {
    return rl_pattern_batch_bytes(&batch->patterns);
}

bool rl_append_pattern_name(rl_job *job, const rl_batch *batch, uint64_t pattern, rl_bytes *out);
/* Leaves it zeroed. */
void rl_batch_free(rl_batch *batch);

/* A query, as a source of batches. */
typedef struct rl_batches {
    const runlap_search *search;
    runlap_query query;
    uint64_t strands; /* 2 where a pattern's reverse complement must be searched as well, or 1 */
    uint64_t most_searches; /* in a batch; may be lowered before the first is read */
    /* If not 0, a batch ends at so many bytes of letters and names, or at `most_searches` patterns.
     */
    uint64_t most_letters;
    bool has_files;
    struct rl_patterns *source;
    runlap_range shard; /* of the patterns */
    uint64_t next;      /* the first pattern that has not been read */
    bool ended;
} rl_batches;

/* Starts the job too. Call rl_batches_close in any case. */
bool rl_batches_open(rl_job *job, const runlap_options *options, rl_batches *batches,
                     const runlap_search *search, const runlap_query *query);
/* The same, and the patterns keep their IUPAC codes even if the query is not `degenerate`. */
bool rl_batches_open_coded(rl_job *job, const runlap_options *options, rl_batches *batches,
                           const runlap_search *search, const runlap_query *query);
/* The same for reads, among which an odd one is no error. `keep` has RL_KEEP flags. A pair is never
 * split between batches or shards; it counts as two reads. */
bool rl_batches_open_reads(rl_job *job, const runlap_options *options, rl_batches *batches,
                           const runlap_search *search, const runlap_query *query, unsigned keep);
void rl_batches_close(rl_batches *batches);

/* Drives the batches, and warns about the patterns once they have ended. The driver needs only its
 * `work`, and somewhere to deliver. A batch's state is an rl_batch; or with `batch_size` and
 * `clear`, a struct that starts with one. */
bool rl_run_query(rl_job *job, rl_batches *batches, rl_driver driver);
/* For a driver with a `read` of its own: reads the next batch into the turn. */
bool rl_batches_read(rl_job *job, rl_batches *batches, rl_turn *turn);

#endif
