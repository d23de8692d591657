#include "base/isa.h"

#include <stdlib.h>

static const char *const isa_names[] = {"portable", "avx2", "avx512"};

static rl_isa widest_isa(bool forced) {
#ifdef __x86_64__
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi") ||
        !__builtin_cpu_supports("bmi2"))
        return RL_PORTABLE;
    const bool wide = __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw") &&
                      __builtin_cpu_supports("avx512vl");
    /* The processors that have AVX-512 without VBMI2 lower their clock for it. */
    return wide && (forced || __builtin_cpu_supports("avx512vbmi2")) ? RL_AVX512 : RL_AVX2;
#else
    (void)forced;
    return RL_PORTABLE;
#endif
}

/* False if RUNLAP_KERNEL cannot be obeyed. */
static bool choose_isa(rl_isa *isa) {
    const char *name = getenv("RUNLAP_KERNEL");
    const bool forced = name && *name;
    for (*isa = widest_isa(forced); forced && strcmp(name, isa_names[*isa]) != 0; --*isa)
        if (*isa == RL_PORTABLE)
            return false;
    return true;
}

rl_isa rl_isa_in_use(void) {
    rl_isa isa;
    (void)choose_isa(&isa);
    return isa;
}

const char *runlap_kernel(void) {
    rl_isa isa;
    return choose_isa(&isa) ? isa_names[isa] : NULL;
}
