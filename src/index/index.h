/* An index, and the parts that it loads or derives when they are first needed. */
#ifndef RL_INDEX_INDEX_H
#define RL_INDEX_INDEX_H

#include "bwt/tables/compact.h"
#include "formats/bwt/rlbwt.h"
#include "formats/sequences/styles.h"
#include "index/order.h"
#include "index/records/names.h"
#include "index/text_cache.h"

#define RL_ALL_PARTS                                                                               \
    (RUNLAP_PART_LF | RUNLAP_PART_LEVELS | RUNLAP_PART_PHI_INVERSE | RUNLAP_PART_LCP)
/* The headers and files. Always stored, so callers never name it. */
#define RL_PART_RECORDS 256U
/* What RUNLAP_PART_COMPACT stands for. Searching needs only the first. */
#define RL_PART_COMPACT_LF 512U
#define RL_PART_SPARSE_LEVELS 1024U
/* About what making all parts of a whole index takes at its peak. It is 31 on diverse text, and up
 * to 55 where the runs are long. */
#define RL_WHOLE_RUN_BYTES 36
/* How the letters were written. Only a lossless index has it, and always stores it. */
#define RL_PART_STYLES 4096U

struct runlap_index {
    char *name; /* of the file that it came from, or NULL */
    rl_container *file;
    bool borrows_file; /* from another index */
    bool dna, both_strands, lossless;
    runlap_text_format text_format;
    rl_split split;
    /* The sizes and the strings are always there; the tables come with their parts. */
    runlap_bwt bwt;
    /* What has the public parts: `bwt` itself, or for a compact index `derived`, which borrows the
     * strings. Queries use `bwt`, unless they need the rows of LF or phi_inverse. */
    runlap_bwt *whole;
    runlap_bwt derived;
    runlap_form form; /* these two only until it has taken its runs */
    rl_intake intake;
    runlap_records records;
    runlap_genomes *groups[3]; /* by record, file and genome, once made: see genomes.h */
    pthread_mutex_t groups_lock;
    rl_styles styles;
    rl_text_cache text_cache;
    runlap_table *phi_inverse;
    rl_blob lcp_blob;
    rl_column lcp;
    _Atomic unsigned present; /* the parts that are in memory */
    unsigned stored;          /* the parts that `file` has */
    /* Found once, when the index is made: asking takes longer than a small call does. */
    rl_machine machine;
    /* For each bit of a part, the job that is making it, or NULL: see parts.c. */
    const rl_job *claims[8 * sizeof(unsigned)];
    pthread_mutex_t lock;
    pthread_cond_t claim_ended;
};

runlap_index *rl_index_new(rl_job *job, const char *name);
/* Sets `whole`, once `bwt` has its description. */
void rl_index_set_whole(runlap_index *index);
/* Starts a job about the index, and makes these parts present. */
bool rl_index_begin(rl_job *job, const runlap_options *options, runlap_index *index,
                    unsigned parts);
bool rl_index_need(rl_job *job, runlap_index *index, unsigned parts);
/* Whether the index is whole, has these parts, or can derive them in this much memory. */
bool rl_index_derives_within(const runlap_index *index, unsigned parts, uint64_t memory);
/* False, with an error that gives the amount, if deriving these parts cannot fit the memory. */
bool rl_index_can_derive(rl_job *job, const runlap_index *index, unsigned parts);
/* Checks parts that a caller has named. */
static inline bool rl_check_parts(rl_job *job, unsigned parts) {
    return parts <= RUNLAP_PART_COMPACT || RL_BAD_CALL(job, "there are no parts %u", parts);
}

/* The parts that `index->bwt` gets its LF from, and its levels. */
static inline unsigned rl_own_lf(const runlap_index *index) {
    return index->bwt.compact ? RL_PART_COMPACT_LF : RUNLAP_PART_LF;
}

static inline unsigned rl_own_levels(const runlap_index *index) {
    return index->bwt.compact ? RL_PART_SPARSE_LEVELS : RUNLAP_PART_LEVELS;
}

/* Gives the index to the caller if the job went well, and else frees it. */
runlap_status rl_index_hand_over(const rl_job *job, runlap_index *made, runlap_index **index,
                                 runlap_error *error);

static inline uint64_t rl_strands(const runlap_index *index) {
    return index->both_strands ? 2 : 1;
}

/* Narrows `range` to shard number `shard` of `shards`, after checking those two numbers. */
bool rl_take_shard(rl_job *job, runlap_range *range, uint64_t shard, uint64_t shards);

#endif
