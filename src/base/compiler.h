/* What the code asks of GCC and Clang. */
#ifndef RL_BASE_COMPILER_H
#define RL_BASE_COMPILER_H

#define RL_INLINE static inline __attribute__((always_inline))
#define RL_UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define RL_PRINTF(at) __attribute__((format(printf, (at), (at) + 1)))

#endif
