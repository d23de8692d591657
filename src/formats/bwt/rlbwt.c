/* The list of formats, and how each is recognised. */
#include "formats/bwt/rlbwt.h"

static const rl_format formats[] = {
    {.name = "fmd", .magic = "RLD\3", .suffixes = {".fmd"}, .read = rl_read_fmd},
    {.name = "fmr", .magic = "RB\2", .suffixes = {".fmr"}, .read = rl_read_fmr},
    {.name = "bre", .magic = "BRE\1", .suffixes = {".bre"}, .read = rl_read_bre},
    {.name = "rl_bwt", .suffixes = {".rl_bwt"}, .read = rl_read_grlbwt},
    {.name = "heads-len", .suffixes = {".heads", ".bwt.len"}, .read = rl_read_heads_len},
    {.name = "bwt", .suffixes = {".bwt"}, .read = rl_read_plain_bwt},
    {.name = "ropebwt3", .suffixes = {".txt"}, .read = rl_read_ropebwt3_text},
};
#define FORMATS_END (formats + sizeof formats / sizeof *formats)

const rl_format *rl_format_named(const char *name) {
    for (const rl_format *format = formats; format < FORMATS_END; format++)
        if (strcmp(format->name, name) == 0)
            return format;
    return NULL;
}

static bool ends_with(const char *path, size_t length, const char *suffix) {
    return length >= strlen(suffix) &&
           !memcmp(path + length - strlen(suffix), suffix, strlen(suffix));
}

size_t rl_stem_length(const char *path) {
    size_t length = strlen(path);
    if (ends_with(path, length, ".gz") || ends_with(path, length, ".xz"))
        return length - 3;
    if (ends_with(path, length, ".zst") || ends_with(path, length, ".bz2"))
        return length - 4;
    return length;
}

bool rl_has_suffix(const char *path, const char *suffix) {
    return ends_with(path, rl_stem_length(path), suffix);
}

/* Many things are called .txt; ropebwt3's is one line of $ACGTN. */
static bool looks_like_ropebwt3(const rl_input *input) {
    const uint8_t *at = input->at;
    while (at < input->end && *at && strchr("$ACGTNX", *at))
        at++;
    bool all_read = at < input->end || input->drained;
    return at > input->at && input->end - at <= 2 &&
           (!all_read || memchr(input->at, '$', rl_input_ready(input)));
}

const rl_format *rl_format_by_suffix(const char *path) {
    for (const rl_format *format = formats; format < FORMATS_END; format++)
        for (int i = 0; i < 2 && format->suffixes[i]; i++)
            if (rl_has_suffix(path, format->suffixes[i]))
                return format;
    return NULL;
}

const rl_format *rl_format_of(const rl_input *input) {
    for (const rl_format *format = formats; format < FORMATS_END; format++)
        if (format->magic && rl_input_starts(input, format->magic, strlen(format->magic)))
            return format;
    const rl_format *named = rl_format_by_suffix(input->name);
    return named && (named->read != rl_read_ropebwt3_text || looks_like_ropebwt3(input)) ? named
                                                                                         : NULL;
}
