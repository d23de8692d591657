/* A record as BAM holds it, before compression: section 4.2 of the SAM specification. */
#include "query/align/output/record.h"

/* A longer CIGAR goes in the tag CG, and one that only gives the two lengths takes its place. */
#define MOST_OPS 65535
#define OP_SKIP 3
#define PHRED_OFFSET 33

static uint8_t *put_word(uint8_t *at, uint64_t value) {
    rl_store32(at, (uint32_t)value);
    return at + 4;
}

/* The smallest bin of a BAM index that holds the letters [from, to). */
static uint64_t bin_of(int64_t from, int64_t to) {
    if (from < 0)
        return 4680;
    for (uint64_t shift = 14, first = 4681; first; shift += 3, first /= 8)
        if (from >> shift == (to - 1) >> shift)
            return (first + (uint64_t)(from >> shift)) & 0xFFFF;
    return 0;
}

/* Bits 1 to 3 of a letter tell A, C, T, G and N apart. */
static uint8_t *put_bases(uint8_t *at, const uint8_t *letters, uint64_t length) {
    static const uint8_t codes[8] = {1, 2, 8, 4, 15, 15, 15, 15};
    for (uint64_t i = 0; i + 1 < length; i += 2)
        *at++ = (uint8_t)(codes[letters[i] >> 1 & 7] << 4 | codes[letters[i + 1] >> 1 & 7]);
    if (length % 2)
        *at++ = (uint8_t)(codes[letters[length - 1] >> 1 & 7] << 4);
    return at;
}

static uint8_t *put_number_tag(uint8_t *at, const char *tag, uint64_t value) {
    at = rl_put(at, tag, 2);
    *at++ = value <= UINT8_MAX ? 'C' : 'I';
    return rl_put(at, &value, value <= UINT8_MAX ? 1 : 4);
}

static uint8_t *put_text_tag(uint8_t *at, const char *tag, rl_bytes text) {
    if (!text.count)
        return at;
    at = rl_put(RL_PUT_TEXT(rl_put(at, tag, 2), "Z"), text.items, text.count);
    *at = 0;
    return at + 1;
}

static uint8_t *put_tags(uint8_t *at, const rl_sam_record *r) {
    if (rl_is_mapped(r->line)) {
        at = put_text_tag(put_number_tag(at, "NM", r->counts.edits), "MD", r->md);
        at = put_number_tag(put_number_tag(at, "AS", (uint64_t)r->line->score), "gn",
                            r->line->genomes);
    }
    at = put_text_tag(put_text_tag(at, "SA", r->others), "RG", r->header->group);
    if (r->ops.count > MOST_OPS)
        at =
            rl_put(put_word(RL_PUT_TEXT(at, "CGBI"), r->ops.count), r->ops.items, 4 * r->ops.count);
    return at;
}

bool rl_append_bam(rl_job *job, const rl_sam_record *r, rl_bytes *out) {
    const uint64_t length = r->read.length, size = r->line->to - r->line->from;
    const uint32_t stand_in[] = {(uint32_t)length << 4 | RL_OP_SOFT_CLIP,
                                 (uint32_t)size << 4 | OP_SKIP};
    const uint64_t ops = r->ops.count > MOST_OPS ? 2 : r->ops.count;
    const uint64_t bin = bin_of(r->place.from, r->place.from + (int64_t)rl_max(size, 1));
    const uint64_t words[] = {(uint64_t)r->place.target,
                              (uint64_t)r->place.from,
                              bin << 16 | (uint64_t)r->line->mapq << 8 | (r->name_length + 1),
                              (uint64_t)r->flags << 16 | ops,
                              length,
                              (uint64_t)r->mate_place.target,
                              (uint64_t)r->mate_place.from,
                              (uint64_t)r->template_length};
    if (!RL_RESERVE(job, out, rl_record_room(r)))
        return false;
    uint8_t *const start = out->items + out->count, *at = start + 4;
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        at = put_word(at, words[i]);
    at = rl_put(at, r->name, r->name_length);
    *at++ = 0;
    at = put_bases(rl_put(at, ops < r->ops.count ? stand_in : r->ops.items, 4 * ops), r->letters,
                   length);
    at = r->read.qualities ? rl_put_qualities(at, r, PHRED_OFFSET)
                           : (uint8_t *)memset(at, 0xFF, length) + length;
    at = put_tags(at, r);
    (void)put_word(start, (uint64_t)(at - start) - 4);
    out->count = (uint64_t)(at - out->items);
    return true;
}
