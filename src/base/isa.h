/* Choosing vector instructions at run time. */
#ifndef RL_BASE_ISA_H
#define RL_BASE_ISA_H

#include "base/job.h"

typedef enum rl_isa { RL_PORTABLE, RL_AVX2, RL_AVX512 } rl_isa;

/* The instruction set that was chosen on loading, or by the last call of runlap_kernel. */
rl_isa rl_isa_in_use(void);

#ifdef __x86_64__
#define RL_AVX2_CODE __attribute__((target("avx2,bmi,bmi2")))
#define RL_AVX512_CODE __attribute__((target("avx512f,avx512dq,avx512bw,avx512vl,bmi,bmi2")))
#endif

/* RL_CLONED defines the function `name`, static or extern, which runs the inline `body` as compiled
 * for that set. The clones are only for speed, so builds that are not for speed save their time. */
#if defined(__x86_64__) && defined(__OPTIMIZE__) && !defined(__clang_analyzer__) &&                \
    !defined(RL_NO_CLONES)
#define RL_CLONED(linkage, name, body, parameters, arguments)                                      \
    RL_AVX2_CODE static void body##_avx2 parameters {                                              \
        body arguments;                                                                            \
    }                                                                                              \
    RL_AVX512_CODE static void body##_avx512 parameters {                                          \
        body arguments;                                                                            \
    }                                                                                              \
    linkage void name parameters { /* NOLINT(bugprone-macro-parentheses): a storage class */       \
        const rl_isa isa = rl_isa_in_use();                                                        \
        if (isa == RL_AVX512)                                                                      \
            body##_avx512 arguments;                                                               \
        else if (isa == RL_AVX2)                                                                   \
            body##_avx2 arguments;                                                                 \
        else                                                                                       \
            body arguments;                                                                        \
    }
#else
#define RL_CLONED(linkage, name, body, parameters, arguments)                                      \
    linkage void name parameters {                                                                 \
        body arguments;                                                                            \
    }
#endif

#endif
