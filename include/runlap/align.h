/* Aligning reads to all genomes of an index, which must have both strands.
 *
 * Each read gets its best local alignment in any genome, and a long read supplementary ones. N
 * matches nothing. The mapping quality is about the place within one genome: the same place in
 * other genomes does not lower it. docs/align.md has the scores, and the limits of the search.
 *
 * The reads are the patterns of a runlap_query, and may be pairs. Its options for counting and
 * locating must be 0. common.h has the rules that all functions follow.
 */
#ifndef RUNLAP_ALIGN_H
#define RUNLAP_ALIGN_H

#include <runlap/search.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum runlap_preset {
    RUNLAP_PRESET_AUTO = 0, /* chosen by the query's first reads, whatever the shard */
    RUNLAP_PRESET_SHORT = 1,
    RUNLAP_PRESET_HIFI = 2,
    RUNLAP_PRESET_NANOPORE = 3
} runlap_preset;

typedef enum runlap_align_format {
    RUNLAP_ALIGN_SAM = 0,
    RUNLAP_ALIGN_BAM = 1,
    RUNLAP_ALIGN_PAF = 2
} runlap_align_format;

typedef struct runlap_align_options {
    size_t size;
    /* NULL, or a genome's name. Each read is then placed with all genomes, and aligned at that
     * place in this one. A read whose place it lacks is unmapped. */
    const char *reference;
    uint64_t hits;   /* also up to so many equally good alignments, as secondary ones */
    uint64_t preset; /* a runlap_preset */
    /* These two are for written output only. */
    uint64_t format; /* a runlap_align_format */
    /* NULL, or a header line such as "@RG\tID:a\tSM:b", whose tabs may be written as \t. */
    const char *read_group;
} runlap_align_options;

/* The bits of SAM's FLAG. */
enum {
    RUNLAP_SAM_PAIRED = 0x1,
    RUNLAP_SAM_PROPER_PAIR = 0x2,
    RUNLAP_SAM_UNMAPPED = 0x4,
    RUNLAP_SAM_MATE_UNMAPPED = 0x8,
    RUNLAP_SAM_REVERSE = 0x10,
    RUNLAP_SAM_MATE_REVERSE = 0x20,
    RUNLAP_SAM_FIRST_MATE = 0x40,
    RUNLAP_SAM_SECOND_MATE = 0x80,
    RUNLAP_SAM_SECONDARY = 0x100,
    RUNLAP_SAM_SUPPLEMENTARY = 0x800
};

/* Later versions may add members at its end. Of an unmapped read, those after `flags` are 0. */
typedef struct runlap_alignment {
    uint64_t read; /* its number in the query, from 0; mates are counted singly */
    runlap_string name;
    uint64_t read_length;
    uint64_t flags;
    uint64_t read_from, read_to; /* the aligned letters, in the read as it was given */
    uint64_t record, from, to;   /* on the forward strand, from 0, without `to` */
    int64_t score;
    uint64_t edits;   /* SAM's NM */
    uint64_t mapq;    /* from 0 to 60 */
    uint64_t genomes; /* that have an equally good alignment, counting this one */
    /* Along the record, and without the clipped ends. As in BAM, each is 16 times a length, plus 0
     * for M, 1 for I or 2 for D. */
    const uint32_t *cigar;
    uint64_t cigar_count;
} runlap_alignment;

/* The alignment, and what it points to, last until this returns. It returns false to cancel. */
typedef bool runlap_alignment_receiver(void *user, const runlap_alignment *alignment);

/* Hands the alignments to `found`, on the calling thread and in the order of the reads. Each read
 * has one primary alignment, which comes first and may be unmapped. */
RUNLAP_API runlap_status runlap_search_align(const runlap_search *search, const runlap_query *query,
                                             const runlap_align_options *align_options,
                                             runlap_alignment_receiver *found, void *user,
                                             const runlap_options *options, runlap_error *error);

/* The same as SAM, BAM or PAF. Only the first shard has the header, so that the shards joined in
 * order are the whole. BAM must be all that the output gets, and is whole only after its commit. */
RUNLAP_API runlap_status runlap_search_write_alignments(const runlap_search *search,
                                                        const runlap_query *query,
                                                        const runlap_align_options *align_options,
                                                        runlap_output *output,
                                                        const runlap_options *options,
                                                        runlap_error *error);

#ifdef __cplusplus
}
#endif
#endif
