/* Text as people's tools save it, made plain: no byte-order mark, UTF-8 in place of UTF-16, and
 * every line ended by one line feed. Lines come in pieces, so that none need be held whole. */
#ifndef RL_FORMATS_LINES_LINES_H
#define RL_FORMATS_LINES_LINES_H

#include "formats/input/input.h"
#include "formats/lines/folded.h"

typedef enum rl_encoding { RL_EIGHT_BIT, RL_UTF16_LITTLE, RL_UTF16_BIG, RL_UTF32 } rl_encoding;

/* Tells the encoding from the first four bytes, which must be ready unless the file is shorter. */
rl_encoding rl_encoding_of(const rl_input *input);
/* Ends every line with one line feed, and returns the new size. `*after_return` says whether the
 * byte before the text was a carriage return, and afterwards whether its last one was. */
uint64_t rl_end_lines_alike(uint8_t *text, uint64_t size, bool *after_return);

typedef struct rl_lines {
    rl_input *input; /* not owned; its `line` is that of the next piece */
    uint8_t *at, *end;
    rl_encoding encoding;
    bool after_return; /* the last byte was a carriage return */
    bool line_ended;   /* the last piece ended its line */
    bool has_crlf;     /* some line so far ended with both */
    rl_bytes *copy;    /* see rl_lines_begin_copy */
    const uint8_t *copied_to;
    uint8_t recoded[4096];
} rl_lines;

#define RL_END_OF_TEXT (-1)
/* DOS tools end a text file with this. */
#define RL_CONTROL_Z 0x1a

bool rl_lines_start(rl_job *job, rl_lines *lines, rl_input *input);
/* At the start of a line: passes over empty lines, and with `trim` over blanks too. `*first` is the
 * next byte, which stays unread, or RL_END_OF_TEXT. */
bool rl_lines_peek(rl_job *job, rl_lines *lines, bool trim, int *first);
/* The most bytes of a line that can be looked at ahead. */
#define RL_LOOK_AHEAD 48
/* After rl_lines_peek: the rest of the line without blanks at its end, if it is shorter than
 * RL_LOOK_AHEAD, and otherwise "". It stays unread. */
bool rl_lines_look(rl_job *job, rl_lines *lines, char text[RL_LOOK_AHEAD]);
/* Appends all text that is read between these two calls to `copy`. Each line ends with a line feed,
 * or in a file with CRLF with that. */
void rl_lines_begin_copy(rl_lines *lines, rl_bytes *copy);
bool rl_lines_end_copy(rl_job *job, rl_lines *lines);
/* The next piece of the current line, without the line feed. `line_ended` tells if it is the last.
 */
bool rl_lines_piece(rl_job *job, rl_lines *lines, const uint8_t **bytes, uint64_t *size);
/* Passes over the span that starts at the next byte, if another thread has folded one there.
 * Otherwise `*span` is NULL. A span is valid until the next call on `lines`. */
bool rl_lines_span(rl_job *job, rl_lines *lines, const rl_folded_span **span);
/* Appends the rest of the line to `line`, or with NULL drops it. A 0 follows it, uncounted. */
bool rl_lines_rest(rl_job *job, rl_lines *lines, rl_bytes *line, uint64_t limit);

/* Replaces `line` by the next one that is not blank. False at the end, and after an error. */
bool rl_lines_next(rl_job *job, rl_lines *lines, rl_bytes *line);

static inline bool rl_is_blank(int byte) {
    return byte == ' ' || byte == '\t' || byte == '\v' || byte == '\f';
}

/* Removes the blanks at both ends of what `line` has from `from` on. */
void rl_trim(rl_bytes *line, uint64_t from);

#endif
