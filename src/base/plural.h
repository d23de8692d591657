/* Counts in messages, so that one of something reads as well as several. */
#ifndef RL_BASE_PLURAL_H
#define RL_BASE_PLURAL_H

#include <inttypes.h>
#include <stdio.h>

typedef struct rl_counted {
    char text[120];
} rl_counted;

static inline rl_counted rl_count_in_words(uint64_t count, const char *one, const char *many) {
    rl_counted made;
    (void)snprintf(made.text, sizeof made.text, "%" PRIu64 " %s", count, count == 1 ? one : many);
    return made;
}

/* For a "%s": RL_COUNTED(n, "letter is", "letters are") is "1 letter is" or "2 letters are". It
 * lasts until the end of the call that it is an argument of. */
#define RL_COUNTED(count, one, many) (rl_count_in_words((count), (one), (many)).text)

#endif
