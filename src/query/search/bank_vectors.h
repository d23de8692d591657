/* Vectors of eight lanes of a bank, for the kernels that use AVX2. Only for x86-64. */
#ifndef RL_QUERY_SEARCH_BANK_VECTORS_H
#define RL_QUERY_SEARCH_BANK_VECTORS_H

#include "base/isa.h"
#include "query/search/bank.h"

#include <immintrin.h>

typedef uint32_t eight __attribute__((vector_size(32)));

#define BANK_INLINE RL_AVX2_CODE RL_INLINE
/* The vector from `lane` on, which is a variable of the caller. */
#define GROUP(array) (*(eight *)(void *)&(array)[lane])
#define EACH(value) ((eight)_mm256_set1_epi32((int)(value)))
#define BINARY(name, a, b) ((eight)_mm256_##name((__m256i)(a), (__m256i)(b)))
#define CHOOSE(mask, yes, no)                                                                      \
    ((eight)_mm256_blendv_epi8((__m256i)(no), (__m256i)(yes), (__m256i)(mask)))
#define LANE_BITS(mask) ((uint64_t)_mm256_movemask_ps((__m256)(mask)))

/* A forged LF may have no base for a symbol of the alphabet. */
BANK_INLINE eight find_base_slots(const rl_view *lf, eight rows, eight symbols) {
    return BINARY(srlv_epi32, rows, EACH(lf->base_shift)) * EACH(lf->groups) +
           BINARY(min_epu32, symbols, EACH(lf->groups - 1));
}

BANK_INLINE eight load_bases(const rl_view *lf, const uint32_t *slots) {
    eight bases;
    for (unsigned i = 0; i < RL_BANK_GROUP; i++)
        bases[i] = rl_load32(lf->bases + UINT64_C(4) * slots[i]);
    return bases;
}

#endif
