/* A record as a line of SAM, or of PAF. */
#include "base/isa.h"
#include "query/align/output/record.h"

RL_INLINE uint8_t *put_target(uint8_t *at, const rl_sam_record *r, int64_t target) {
    if (target < 0)
        return RL_PUT_TEXT(at, "*\t");
    const runlap_string name = rl_target_name(r->header, (uint64_t)target);
    return RL_PUT_TEXT(rl_put(at, name.bytes, name.length), "\t");
}

RL_INLINE uint8_t *put_letters(uint8_t *restrict at, const uint8_t *restrict letters,
                               uint64_t length) {
    for (uint64_t i = 0; i < length; i++)
        at[i] = letters[i] | RL_CAPITAL_BIT;
    return at + length;
}

RL_INLINE uint8_t *put_tags(uint8_t *at, const rl_sam_record *r) {
    if (rl_is_mapped(r->line)) {
        at = rl_decimal(RL_PUT_TEXT(at, "\tNM:i:"), r->counts.edits);
        at = rl_put(RL_PUT_TEXT(at, "\tMD:Z:"), r->md.items, r->md.count);
        at = rl_decimal(RL_PUT_TEXT(at, "\tAS:i:"), (uint64_t)r->line->score);
        at = rl_decimal(RL_PUT_TEXT(at, "\tgn:i:"), r->line->genomes);
    }
    if (r->others.count)
        at = rl_put(RL_PUT_TEXT(at, "\tSA:Z:"), r->others.items, r->others.count);
    if (r->header->group.count)
        at = rl_put(RL_PUT_TEXT(at, "\tRG:Z:"), r->header->group.items, r->header->group.count);
    return at;
}

RL_INLINE void put_sam_body(const rl_sam_record *r, rl_bytes *out) {
    uint8_t *at = RL_PUT_TEXT(rl_put(out->items + out->count, r->name, r->name_length), "\t");
    at = put_target(rl_put_field(at, r->flags, '\t'), r, r->place.target);
    at = rl_put_field(rl_put_field(at, (uint64_t)(r->place.from + 1), '\t'), r->line->mapq, '\t');
    at = r->ops.count ? rl_put_ops(at, r->ops.items, r->ops.count) : RL_PUT_TEXT(at, "*");
    at = RL_PUT_TEXT(at, "\t");
    at = r->mate_place.target >= 0 && r->mate_place.target == r->place.target
             ? RL_PUT_TEXT(at, "=\t")
             : put_target(at, r, r->mate_place.target);
    at = rl_put_field(at, (uint64_t)(r->mate_place.from + 1), '\t');
    *at = '-';
    at = rl_put_field(at + (r->template_length < 0), (uint64_t)llabs(r->template_length), '\t');
    at = r->read.length ? put_letters(at, r->letters, r->read.length) : RL_PUT_TEXT(at, "*");
    at = RL_PUT_TEXT(at, "\t");
    at = r->read.length && r->read.qualities ? rl_put_qualities(at, r, 0) : RL_PUT_TEXT(at, "*");
    out->count = (uint64_t)(RL_PUT_TEXT(put_tags(at, r), "\n") - out->items);
}

RL_CLONED(static, put_sam, put_sam_body, (const rl_sam_record *r, rl_bytes *out), (r, out))

bool rl_append_sam(rl_job *job, const rl_sam_record *r, rl_bytes *out) {
    if (!RL_RESERVE(job, out, rl_record_room(r)))
        return false;
    put_sam(r, out);
    return true;
}

/* Mates are told apart by /1 and /2, as PAF has no flags. */
static uint8_t *put_paf_columns(uint8_t *at, const rl_sam_record *r) {
    const rl_line *line = r->line;
    const runlap_range span = rl_record_span(r->work->aligner, line->strand);
    const uint64_t length = r->read.length, reverse = line->strand & 1;
    at = rl_put(rl_put(at, r->name, r->name_length), line->read & 1 ? "/2" : "/1",
                r->work->paired ? 2 : 0);
    at = rl_put_field(RL_PUT_TEXT(at, "\t"), length, '\t');
    at = rl_put_field(at, reverse ? length - line->read_to : line->read_from, '\t');
    at = rl_put_field(at, reverse ? length - line->read_from : line->read_to, '\t');
    at = put_target(rl_put(at, reverse ? "-\t" : "+\t", 2), r, r->place.target);
    const uint64_t numbers[] = {span.to - span.from,
                                line->from - span.from,
                                line->to - span.from,
                                r->counts.matches,
                                r->counts.matches + r->counts.edits,
                                line->mapq};
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        at = rl_put_field(at, numbers[i], '\t');
    return at;
}

bool rl_append_paf(rl_job *job, const rl_sam_record *r, rl_bytes *out) {
    const rl_line *line = r->line;
    if (!rl_is_mapped(line))
        return true;
    const uint32_t *ops = r->work->results.ops.items + line->first_op;
    rl_bytes letters = {0};
    if (!RL_RESERVE(job, out, rl_record_room(r)) || !RL_RESERVE(job, &letters, r->read.length))
        return false;
    uint8_t *at = put_paf_columns(out->items + out->count, r);
    at = rl_decimal(RL_PUT_TEXT(at, "NM:i:"), r->counts.edits);
    at = rl_decimal(RL_PUT_TEXT(at, "\tAS:i:"), (uint64_t)line->score);
    at = rl_decimal(RL_PUT_TEXT(at, "\tgn:i:"), line->genomes);
    at = line->flags & RUNLAP_SAM_SECONDARY ? RL_PUT_TEXT(at, "\ttp:A:S")
                                            : RL_PUT_TEXT(at, "\ttp:A:P");
    at = rl_put_ops(RL_PUT_TEXT(at, "\tcg:Z:"), ops, line->op_count);
    out->count = (uint64_t)(RL_PUT_TEXT(at, "\tcs:Z:") - out->items);
    (void)put_letters(letters.items, r->letters + line->read_from, line->read_to - line->read_from);
    const bool ok = rl_append_cs(job, out, ops, line->op_count,
                                 r->work->results.text.items + line->text, letters.items) &&
                    RL_PUSH(job, out, '\n');
    free(letters.items);
    return ok;
}
