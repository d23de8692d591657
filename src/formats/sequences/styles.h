/* What folding DNA to ACGTN loses, kept as runs so that the text can come back as it was written.
 *
 * A style says how folded letters were written: in which case, whether T was U, and which letter or
 * gap N stood for. A style that fits a letter goes on until a letter does not fit, so runs are few:
 * an RNA file is one run, however its U and other bases alternate. For example,
 *
 *     written   ACGTacgtacGGRYTTnnAC
 *     folded    ACGTACGTACGGNNTTNNAC
 *     runs      4 plain, 6 lower, 2 plain, 1 R, 3 Y, 2 lower, 2 plain
 *
 * The runs cover the records' letters end to end, without sentinels or reverse strands. Each is its
 * length in LEB128 and a style byte. No run refers to another, so the runs of two collections, one
 * after the other, are those of their union; and one run of style 0 stands for a folded text. */
#ifndef RL_FORMATS_SEQUENCES_STYLES_H
#define RL_FORMATS_SEQUENCES_STYLES_H

#include "base/memory.h"

/* A style byte. Bit 7: 0. Bit 6: T was U. Bit 5: lower case. Bits 4..0: what N stood for, as an
 * index into RL_STYLE_SYMBOLS. */
enum { RL_STYLE_SYMBOL = 0x1f, RL_STYLE_LOWER = 0x20, RL_STYLE_URACIL = 0x40 };
#define RL_STYLE_SYMBOLS "NBDEFHIJKLMOPQRSVWXYZ-._*?~"

typedef struct rl_style_run {
    uint64_t length;
    uint8_t style;
} rl_style_run;

/* ---- Noting the styles of a text: styles_write.c ---- */

/* A zeroed writer is ready for use. */
typedef struct rl_style_writer {
    bool drops_gaps;
    RL_VECTOR(rl_style_run) record; /* the current record's runs before `open` */
    rl_style_run open;              /* the run that the next letter may extend */
    bool t_or_u_seen;               /* in the current record */
    rl_style_run last; /* the last run of the earlier records; the next may extend it */
    rl_bytes encoded;  /* the runs before `last` */
} rl_style_writer;

/* `text` is more of the current record as it was written, with any blanks and line feeds. */
bool rl_styles_note(rl_job *job, rl_style_writer *writer, const uint8_t *text, uint64_t size);
bool rl_styles_end_record(rl_job *job, rl_style_writer *writer);
/* Moves the encoded runs to `runs`. */
bool rl_styles_finish(rl_job *job, rl_style_writer *writer, rl_blob *runs);
void rl_style_writer_free(rl_style_writer *writer);

/* ---- Applying them: styles_read.c ---- */

typedef struct rl_styles {
    rl_blob runs;
    uint64_t letters;
    rl_words starts, offsets; /* of some runs: their first letter, and their place in `runs` */
} rl_styles;

/* Checks that `runs` is well formed and covers this many letters, and fills in the rest. */
bool rl_styles_index(rl_job *job, rl_styles *styles, uint64_t letters);
/* Rewrites the folded letters [from, from + size) as they were written. With `reversed`, `letters`
 * holds their reverse complement, and keeps doing so. */
void rl_styles_apply(const rl_styles *styles, uint64_t from, uint64_t size, bool reversed,
                     uint8_t *letters);
void rl_styles_clear(rl_styles *styles);

#endif
