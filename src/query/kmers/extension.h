/* The k-mers of the text as SA intervals, found by extension: see extension.c. */
#ifndef RL_QUERY_KMERS_EXTENSION_H
#define RL_QUERY_KMERS_EXTENSION_H

#include "query/search/search.h"

/* Letters as a number in base 4, with A, C, G and T as 0 to 3 and the first letter highest. So the
 * codes of one length sort as their letters do. */
__extension__ typedef unsigned __int128 rl_code;

#define RL_LONGEST_CODE 64

RL_INLINE uint64_t rl_reverse_complement_word(uint64_t word) {
    const uint64_t pairs = UINT64_C(0x3333333333333333), fours = UINT64_C(0x0F0F0F0F0F0F0F0F);
    word = __builtin_bswap64(~word);
    word = (word & fours) << 4 | (word >> 4 & fours);
    return (word & pairs) << 2 | (word >> 2 & pairs);
}

RL_INLINE rl_code rl_reverse_complement_code(rl_code code, uint64_t k) {
    const rl_code all = (rl_code)rl_reverse_complement_word((uint64_t)code) << 64 |
                        rl_reverse_complement_word((uint64_t)(code >> 64));
    return all >> 2 * (RL_LONGEST_CODE - k);
}

/* A string that the text has. */
typedef struct rl_extension {
    uint64_t low, high; /* the code of its reverse complement */
    runlap_cursor first;
    uint64_t count;
} rl_extension;

RL_INLINE rl_code rl_code_of(const rl_extension *string) {
    return (rl_code)string->high << 64 | string->low;
}

typedef RL_VECTOR(rl_extension) rl_extensions;

/* One thread's buffers. Zeroed, they are empty. */
typedef struct rl_extender {
    rl_extensions strings[4], longer[4]; /* by their first letter */
} rl_extender;

/* Leaves in `strings` the text's k-mers whose codes begin with the `length` letters of `prefix`.
 * Their cursors are not fast-forwarded. */
bool rl_extend_prefix(rl_job *job, const runlap_search *search, rl_extender *extender,
                      uint64_t prefix, uint64_t length, uint64_t k);
void rl_extender_free(rl_extender *extender);

#endif
