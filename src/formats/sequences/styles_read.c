#include "base/array.h"
#include "formats/sequences/styles.h"

/* A search decodes up to this many runs, and the samples take a sixth of the runs' own size. */
#define RUNS_A_SAMPLE 32

/* What N stood for, on the other strand. */
static const char complemented_symbols[] = "NVHEFDIJMLKOPQYSBWXRZ-._*?~";
_Static_assert(sizeof complemented_symbols == sizeof RL_STYLE_SYMBOLS, "one for each symbol");

/* Decodes the run at `*offset` and moves past it. Its length is 0 if it is malformed. */
static rl_style_run next_run(const rl_blob *runs, uint64_t *offset) {
    uint64_t length = 0;
    for (unsigned shift = 0; shift < 56 && *offset + 1 < runs->size; shift += 7) {
        const uint8_t byte = runs->bytes[(*offset)++];
        length |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80)
            return (rl_style_run){.length = length, .style = runs->bytes[(*offset)++]};
    }
    return (rl_style_run){0};
}

bool rl_styles_index(rl_job *job, rl_styles *styles, uint64_t letters) {
    uint64_t start = 0;
    for (uint64_t offset = 0, count = 0; offset < styles->runs.size; count++) {
        if (count % RUNS_A_SAMPLE == 0 &&
            !(RL_PUSH(job, &styles->starts, start) && RL_PUSH(job, &styles->offsets, offset)))
            return false;
        const rl_style_run run = next_run(&styles->runs, &offset);
        if (!run.length || run.length > letters - start || run.style >= 0x80 ||
            (run.style & RL_STYLE_SYMBOL) >= strlen(RL_STYLE_SYMBOLS))
            return RL_DAMAGED(job, "section STYL has an impossible run");
        start += run.length;
    }
    styles->letters = letters;
    return start == letters || RL_DAMAGED(job, "section STYL does not cover the text");
}

static void apply_style(uint8_t style, bool reversed, uint8_t *letters, uint64_t size) {
    const uint8_t lower = style & RL_STYLE_LOWER;
    const uint8_t t = (style & RL_STYLE_URACIL ? 'U' : 'T') | lower;
    const char *symbols = reversed ? complemented_symbols : RL_STYLE_SYMBOLS;
    const uint8_t symbol = (uint8_t)symbols[style & RL_STYLE_SYMBOL];
    const uint8_t n = symbol >= 'A' && symbol <= 'Z' ? symbol | lower : symbol;
    for (uint64_t i = 0; i < size; i++) {
        const uint8_t letter = letters[i], base = letter == 'T' ? t : (uint8_t)(letter | lower);
        letters[i] = letter == 'N' ? n : base;
    }
}

void rl_styles_apply(const rl_styles *styles, uint64_t from, uint64_t size, bool reversed,
                     uint8_t *letters) {
    /* Only a forged index, whose strands do not pair up, asks for letters that are not there. */
    if (!size || from >= styles->letters || size > styles->letters - from)
        return;
    const uint64_t to = from + size, sample = rl_words_below(&styles->starts, from + 1) - 1;
    uint64_t offset = styles->offsets.items[sample];
    for (uint64_t start = styles->starts.items[sample]; start < to;) {
        const rl_style_run run = next_run(&styles->runs, &offset);
        const uint64_t low = rl_max(start, from), high = rl_min(start + run.length, to);
        if (run.style && low < high)
            apply_style(run.style, reversed, letters + (reversed ? to - high : low - from),
                        high - low);
        start += run.length;
    }
}

void rl_styles_clear(rl_styles *styles) {
    rl_blob_free(&styles->runs);
    free(styles->starts.items);
    free(styles->offsets.items);
    *styles = (rl_styles){0};
}
