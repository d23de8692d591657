#include "base/isa.h"

#include <stdlib.h>

static const char *const isa_names[] = {"portable", "avx2", "avx512"};

/* The library's one mutable global. Walks cannot read RUNLAP_KERNEL themselves: getenv may crash
 * while another thread of the program is in setenv. All sets give the same results, so a change in
 * the middle of a call does no harm. */
static _Atomic rl_isa chosen_isa;

static rl_isa widest_isa(bool forced) {
#ifdef __x86_64__
    __builtin_cpu_init(); /* its own constructor may not have run yet */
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
    return atomic_load_explicit(&chosen_isa, memory_order_relaxed);
}

const char *runlap_kernel(void) {
    rl_isa isa;
    const bool obeyed = choose_isa(&isa);
    chosen_isa = isa;
    return obeyed ? isa_names[isa] : NULL;
}

__attribute__((constructor)) static void choose_isa_on_loading(void) {
    (void)runlap_kernel();
}
