/* Prefix-free parsing (Boucher et al. 2019), for a collection of strings.
 *
 * A phrase reaches from the start of a string, or from a trigger, to the end of the next trigger.
 * A string's last phrase is *final*. A phrase *owns* its suffixes that are longer than the window;
 * a final one owns all, down to the empty one that stands for the sentinel. Every position of the
 * text is then one owned suffix, and none of those begins another unless it ends its string. So
 * they are ordered by their symbols and, where equal, by what follows in the parse.
 *
 * Every window of a *homopolymer*, a stretch of one symbol, is a trigger. The phrases around it
 * thus do not depend on its length, and within it one phrase stands many times in a row. The parse
 * has one entry for all those copies, and the phrase's tag counts them (phrases.h).
 *
 * With a window of 2 and the triggers GA and NN, the string TGACNNNNNT is parsed as
 *
 *     TGA   GACNN   NNN (3 copies)   NNT (final)
 *
 * and these own the suffixes that start at T; at G, A and C; at three Ns; and at N, N, T and $. */
#ifndef RL_PARSE_PARSER_H
#define RL_PARSE_PARSER_H

#include "parse/phrases.h"
#include "parse/strings.h"
#include "parse/triggers.h"

typedef struct rl_parse {
    rl_phrases phrases;
    RL_VECTOR(uint32_t) sequence; /* 1 + a phrase, and 0 after each string */
} rl_parse;

typedef struct rl_parser rl_parser;

/* `codes` must outlive the parser. */
rl_parser *rl_parser_new(rl_job *job, rl_pfp_tuning tuning, const uint16_t codes[256]);
/* Takes the whole phrases of `held`, and leaves it the unfinished one. With threads, they are
 * parsed while the caller adds more. */
bool rl_parser_take(rl_job *job, rl_parser *parser, rl_strings *held);
bool rl_parser_finish(rl_job *job, rl_parser *parser, rl_parse *parse);
void rl_parser_free(rl_parser *parser);
void rl_parse_free(rl_parse *parse);

#endif
