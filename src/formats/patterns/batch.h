/* Patterns or reads, end to end in a few buffers. */
#ifndef RL_FORMATS_PATTERNS_BATCH_H
#define RL_FORMATS_PATTERNS_BATCH_H

#include "base/memory.h"

#include <runlap/index.h>

/* What a batch keeps of each read, beside its header and its folded letters. */
enum {
    RL_KEEP_QUALITIES = 1,   /* and the letters as written */
    RL_KEEP_TEXT = 2,        /* the whole record as it came */
    RL_KEEP_MATES_APART = 4, /* the names of mates end in /1 and /2 */
    RL_KEEP_PLACES = 8 /* no byte of a read in memory is dropped, and one that is no letter stays */
};

/* Zeroed, it is empty. */
typedef struct rl_pattern_batch {
    rl_bytes letters, headers; /* each header ends with a 0 */
    rl_words ends, header_starts;
    bool paired; /* reads 2i and 2i + 1 are mates */
    /* At the same offsets as `letters`. The qualities of a read that has none are zeros. */
    rl_bytes written, qualities;
    rl_bytes texts;
    rl_words text_ends;
} rl_pattern_batch;

/* Ends a read whose parts have been appended, with its header from `header_start` on. It gets an
 * empty header and zeros for qualities if it has none. */
bool rl_pattern_batch_close(rl_job *job, rl_pattern_batch *batch, uint64_t header_start,
                            unsigned keep);
void rl_pattern_batch_clear(rl_pattern_batch *batch);
void rl_pattern_batch_free(rl_pattern_batch *batch);

static inline uint64_t rl_pattern_batch_bytes(const rl_pattern_batch *batch) {
    return batch->letters.count + batch->headers.count + batch->written.count +
           batch->qualities.count + batch->texts.count;
}

/* One read of a batch. It points into the batch. */
typedef struct rl_read {
    /* The header's first word, which is not escaped and may be empty; and the rest. The mates of a
     * paired batch have one name, unless they are kept apart. */
    runlap_string name, comment;
    uint64_t length;
    const uint8_t *letters;
    const uint8_t *written;   /* with its case and codes, but N for a gap; NULL unless kept */
    const uint8_t *qualities; /* Phred + 33; NULL unless the read has some and they are kept */
    /* If kept: the record's lines, with the last one's end. An alignment's read is FASTQ or FASTA,
     * and a pattern of a table or in memory is a line of its letters. */
    runlap_string text;
    unsigned mate; /* 1 or 2 in a paired batch, and otherwise 0 */
} rl_read;

rl_read rl_read_of(const rl_pattern_batch *batch, uint64_t read);

/* The length of a header's first word. */
static inline size_t rl_first_word(const char *header) {
    return strcspn(header, " \t\v\f");
}

#endif
