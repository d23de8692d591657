/* The parse of a parse.
 *
 * Problem. Where the text repeats, its parse does too, and is too long for one job to sort.
 *
 * Idea. The parse is cut after certain phrases, its *supertriggers*, into *superphrases*. Every
 * final phrase is a supertrigger. Whether another one is depends on its symbols alone, so shards
 * that number their phrases differently still cut alike.
 *
 * Invariant. A superphrase has one supertrigger, at its end. So no suffix of a superphrase is a
 * proper prefix of another, although superphrases do not overlap.
 *
 * Example. If c is a supertrigger and z is final, the parse a b c a b c d z has the superphrases
 * abc and dz, and its own parse, the *superparse*, is abc abc dz. */
#ifndef RL_BUILD_PARSE_SUPERPHRASES_H
#define RL_BUILD_PARSE_SUPERPHRASES_H

#include "build/parse/parser.h"

/* A superphrase is an rl_phrase whose bytes are entries of the parse, each 1 + a phrase. */
RL_INLINE uint64_t rl_superphrase_length(const rl_phrase *superphrase) {
    return superphrase->size / sizeof(uint32_t);
}

RL_INLINE uint32_t rl_superphrase_entry(const rl_phrase *superphrase, uint64_t i) {
    return rl_load32(superphrase->bytes + i * sizeof(uint32_t));
}

/* About one phrase in 2^`bits` is a supertrigger. Free `superparse` after a failure too. */
bool rl_parse_again(rl_job *job, const rl_parse *parse, unsigned bits, rl_parse *superparse);
/* The same, but leaves `superparse` empty unless sorting it and its superphrases is estimated to be
 * `gain` times as fast as sorting `parse`. With a gain of 0, it only has to be shorter. `parse` may
 * be a superparse itself. */
bool rl_parse_again_if_it_pays(rl_job *job, const rl_parse *parse, unsigned bits, uint64_t gain,
                               rl_parse *superparse);
/* False if the parse repeats too little for that even to be tried. */
bool rl_may_parse_again(rl_parse_size size, uint64_t gain);

#endif
