/* Prefix-free parsing (Boucher et al. 2019), for a collection of strings.
 *
 * Problem. The text is too long to sort its suffixes, but most of it repeats.
 *
 * Idea. The strings are cut into phrases at triggers (triggers.h), which depend only on the
 * symbols at hand, so copies of a locus are cut alike. A phrase reaches from the start of a
 * string, or from a trigger, to the end of the next trigger. A string's last phrase is *final*.
 * A phrase *owns* its suffixes that are longer than a trigger; a final one owns all, down to the
 * empty one that stands for the sentinel.
 *
 * Invariant. Every position of the text is one owned suffix, and no owned suffix is a proper
 * prefix of another unless it ends its string. So positions are ordered by the symbols of those
 * suffixes and, where these are equal, by what follows in the parse.
 *
 * Every window of a homopolymer is a trigger. The phrases around it thus do not depend on its
 * length. From its first trigger to its last, it is one entry of the parse, whose tag counts the
 * steps (phrases.h).
 *
 * Example. If triggers have two symbols, and are GA and NN, the string TGACNNNNNT is parsed as:
 *
 *     phrase                           TGA   GACNN     N, 3 steps   NNT (final)
 *     owns the suffixes that start at  T     G, A, C   N, N, N      N, N, T, $
 *
 * Other tandem repeats, such as (CA)n, mostly have no trigger. They are cut in the same way at
 * *long triggers*: the strings of one length (periods.h) that have a short period and contain no
 * trigger. A long trigger also depends only on its own symbols, and no trigger of either kind lies
 * within another, so the invariant holds. Only the rare phrase that is long enough to contain one
 * is searched for them. */
#ifndef RL_BUILD_PARSE_PARSER_H
#define RL_BUILD_PARSE_PARSER_H

#include "build/parse/phrases.h"
#include "build/parse/strings.h"
#include "build/parse/triggers.h"

typedef struct rl_parse {
    rl_phrases phrases;
    RL_VECTOR(uint32_t) sequence; /* 1 + a phrase, and 0 after each string */
} rl_parse;

typedef struct rl_parse_size {
    uint64_t phrases, symbols, bytes; /* of the distinct phrases */
    uint64_t entries;
} rl_parse_size;

rl_parse_size rl_measure_parse(rl_phrases *phrases, uint64_t entries);

typedef struct rl_parser rl_parser;

/* `codes` must outlive the parser. If `triggers` is zeroed, they are chosen for the first block. */
rl_parser *rl_parser_new(rl_job *job, rl_pfp_tuning tuning, const uint16_t codes[256],
                         rl_triggers triggers);
/* Takes the whole phrases of `held`, and leaves it the unfinished one. With threads, they are
 * parsed while the caller adds more. */
bool rl_parser_take(rl_job *job, rl_parser *parser, rl_strings *held);
/* Of the blocks before the last one that was taken. */
rl_parse_size rl_parser_size(const rl_parser *parser);
bool rl_parser_finish(rl_job *job, rl_parser *parser, rl_parse *parse);
void rl_parser_free(rl_parser *parser);
void rl_parse_free(rl_parse *parse);

#endif
