#include "formats/sequences/styles.h"

typedef uint8_t sixteen_bytes __attribute__((vector_size(16)));

/* Passes over the bytes that the open run's style fits, and line feeds. It takes 16 bytes at a
 * time, and leaves a shorter rest to note_byte. */
static const uint8_t *skip_fitting(rl_style_writer *w, const uint8_t *at, const uint8_t *end) {
    const uint8_t style = w->open.style, lower = style & RL_STYLE_LOWER;
    const uint8_t a = 'A' | lower, c = 'C' | lower, g = 'G' | lower;
    /* A record's first T or U is not passed over, as it settles the style of what came before. */
    const uint8_t t = !w->t_or_u_seen ? a : (style & RL_STYLE_URACIL ? 'U' : 'T') | lower;
    const uint8_t symbol = (uint8_t)RL_STYLE_SYMBOLS[style & RL_STYLE_SYMBOL];
    const uint8_t n = symbol >= 'A' && symbol <= 'Z' ? symbol | lower : symbol;
    const uint8_t *start = at;
    uint64_t feeds = 0;
    while (end - at >= (ptrdiff_t)sizeof(sixteen_bytes)) {
        sixteen_bytes bytes;
        uint64_t misfits[2];
        memcpy(&bytes, at, sizeof bytes);
        bytes = (sixteen_bytes) ~((bytes == a) | (bytes == c) | (bytes == g) | (bytes == t) |
                                  (bytes == n));
        memcpy(misfits, &bytes, sizeof misfits);
        if (!(misfits[0] | misfits[1])) {
            at += sizeof bytes;
            continue;
        }
        at += misfits[0] ? __builtin_ctzll(misfits[0]) / 8 : 8 + __builtin_ctzll(misfits[1]) / 8;
        if (*at != '\n')
            break;
        at++;
        feeds++;
    }
    w->open.length += (uint64_t)(at - start) - feeds;
    return at;
}

/* The bases before a record's first U are RNA too: on the reverse strand, their A gives U. */
static void make_record_rna(rl_style_writer *w) {
    for (uint64_t i = 0; i < w->record.count; i++)
        w->record.items[i].style |= RL_STYLE_URACIL;
    w->open.style |= RL_STYLE_URACIL;
}

static bool close_run(rl_job *job, rl_style_writer *w, unsigned next_style) {
    if (w->open.length && !RL_PUSH(job, &w->record, w->open))
        return false;
    w->open = (rl_style_run){.style = (uint8_t)next_style};
    return true;
}

/* Adds a byte to the open run, or to a new one whose style differs no more than the byte needs. */
static bool note_byte(rl_job *job, rl_style_writer *w, uint8_t byte) {
    const bool letter = (byte | 0x20U) - 'a' < 26;
    const int upper = letter ? byte & ~0x20 : byte;
    const bool t_or_u = upper == 'T' || upper == 'U';
    const char *symbols = RL_STYLE_SYMBOLS, *symbol = byte > ' ' ? strchr(symbols, upper) : NULL;
    if (!letter && (!symbol || w->drops_gaps))
        return true;
    if (upper == 'U' && !w->t_or_u_seen)
        make_record_rna(w);
    w->t_or_u_seen |= t_or_u;
    unsigned style = w->open.style;
    if (letter)
        style = (style & ~(unsigned)RL_STYLE_LOWER) | (byte != upper ? RL_STYLE_LOWER : 0U);
    if (t_or_u)
        style = (style & ~(unsigned)RL_STYLE_URACIL) | (upper == 'U' ? RL_STYLE_URACIL : 0U);
    if (symbol)
        style = (style & ~(unsigned)RL_STYLE_SYMBOL) | (unsigned)(symbol - symbols);
    if (style != w->open.style && !close_run(job, w, style))
        return false;
    w->open.length++;
    return true;
}

bool rl_styles_note(rl_job *job, rl_style_writer *w, const uint8_t *text, uint64_t size) {
    for (const uint8_t *end = text + size; (text = skip_fitting(w, text, end)) < end; text++)
        if (!note_byte(job, w, *text))
            return false;
    return true;
}

static bool encode_last(rl_job *job, rl_style_writer *w) {
    const uint64_t longest_run = 11; /* 64 bits in sevens, and the style */
    rl_bytes *out = &w->encoded;
    if (!RL_RESERVE(job, out, longest_run))
        return false;
    if (!w->last.length)
        return true;
    for (uint64_t left = w->last.length; left; left >>= 7)
        out->items[out->count++] = (uint8_t)((left & 0x7f) | (left > 0x7f ? 0x80 : 0));
    out->items[out->count++] = w->last.style;
    w->last.length = 0;
    return true;
}

bool rl_styles_end_record(rl_job *job, rl_style_writer *w) {
    if (!close_run(job, w, 0))
        return false;
    for (uint64_t i = 0; i < w->record.count; i++) {
        const rl_style_run run = w->record.items[i];
        if (run.style != w->last.style && !encode_last(job, w))
            return false;
        w->last.style = run.style;
        w->last.length += run.length;
    }
    w->record.count = 0;
    w->t_or_u_seen = false;
    return true;
}

bool rl_styles_finish(rl_job *job, rl_style_writer *w, rl_blob *runs) {
    if (!encode_last(job, w))
        return false;
    *runs = (rl_blob){.bytes = w->encoded.items, .size = w->encoded.count};
    w->encoded = (rl_bytes){0};
    return true;
}

void rl_style_writer_free(rl_style_writer *w) {
    free(w->record.items);
    free(w->encoded.items);
}
