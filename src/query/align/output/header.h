/* The header of SAM and BAM, and the names and numbers that lines call records by. */
#ifndef RL_QUERY_ALIGN_OUTPUT_HEADER_H
#define RL_QUERY_ALIGN_OUTPUT_HEADER_H

#include "query/align/common/aligner.h"

/* Its *targets* are the records that reads may land on: those with letters, of the reference if
 * there is one. Zeroed, it is empty. */
typedef struct rl_sam_header {
    rl_array targets; /* the number of each record that is one */
    rl_words records; /* of each target */
    rl_bytes names;
    rl_words name_starts;
    rl_bytes group_line, group; /* the read group's line and its ID, or nothing */
} rl_sam_header;

/* `read_group` is as in runlap_align_options. Free the header after a failure too. */
bool rl_sam_header_make(rl_job *job, rl_sam_header *header, const rl_aligner *aligner,
                        const char *read_group);
bool rl_sam_header_write(rl_job *job, const rl_sam_header *header, const rl_aligner *aligner,
                         bool as_bam, runlap_output *output);
void rl_sam_header_free(rl_sam_header *header);

static inline uint64_t rl_target_of(const rl_sam_header *header, uint64_t strand) {
    return rl_get(header->targets, strand / 2);
}

static inline runlap_string rl_target_name(const rl_sam_header *header, uint64_t target) {
    const uint64_t *start = header->name_starts.items + target;
    return (runlap_string){.bytes = (const char *)header->names.items + start[0],
                           .length = start[1] - start[0]};
}

#endif
