#include "build/parse/strings.h"

void rl_strings_free(rl_strings *strings) {
    free(strings->bytes.items);
    free(strings->ends.items);
    *strings = (rl_strings){0};
}
