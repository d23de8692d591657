#include "query/align/common/lines.h"

#include "formats/sequences/alphabet.h"

bool rl_add_line(rl_align_work *w, rl_line line, const uint32_t *ops, const uint8_t *text) {
    rl_results *r = &w->results;
    line.first_op = r->ops.count;
    line.text = r->text.count;
    if (!RL_RESERVE(w->job, &r->ops, line.op_count))
        return false;
    memcpy(r->ops.items + r->ops.count, ops, line.op_count * sizeof *ops);
    r->ops.count += line.op_count;
    return rl_bytes_append(w->job, &r->text, text, line.to - line.from) &&
           RL_PUSH(w->job, &r->lines, line);
}

bool rl_add_unmapped(rl_align_work *w, uint64_t read) {
    return RL_PUSH(w->job, &w->results.lines,
                   (rl_line){.read = read, .flags = RUNLAP_SAM_UNMAPPED});
}

/* Makes the line that of the same alignment on the other strand, without its place. */
static bool turn_line(rl_align_work *w, rl_line *line) {
    rl_results *r = &w->results;
    const uint64_t size = line->to - line->from;
    const uint32_t length = (uint32_t)rl_read_length(w, line->read), from = line->read_from;
    if (!RL_RESERVE(w->job, &r->ops, line->op_count) || !RL_RESERVE(w->job, &r->text, size))
        return false;
    for (uint64_t i = 0; i < line->op_count; i++)
        r->ops.items[r->ops.count + i] = r->ops.items[line->first_op + line->op_count - 1 - i];
    rl_reverse_complement(r->text.items + line->text, size, r->text.items + r->text.count);
    line->first_op = r->ops.count;
    line->text = r->text.count;
    r->ops.count += line->op_count;
    r->text.count += size;
    line->read_from = length - line->read_to;
    line->read_to = length - from;
    return true;
}

bool rl_add_copies(rl_align_work *w, uint64_t model, rl_read_seed text) {
    rl_results *r = &w->results;
    const uint64_t end = r->lines.count, kept_hits = w->hits.count;
    uint64_t room = w->aligner->hits;
    for (uint64_t i = model; i < end; i++)
        room -= room && r->lines.items[i].flags & RUNLAP_SAM_SECONDARY;
    if (!room || text.interval.count < 2)
        return true;
    /* Some of those located may have their lines already. */
    text.located = text.interval.count =
        rl_min(text.interval.count, rl_min(room, text.interval.count) + end - model);
    rl_line copies[2] = {r->lines.items[model], r->lines.items[model]};
    bool ok = turn_line(w, &copies[~copies->strand & 1]) && rl_locate_seeds(w, &text, 1, false);
    for (uint64_t i = 0; ok && room && i < text.hits; i++) {
        const rl_seed_hit hit = w->hits.items[text.first_hit + i];
        rl_line copy = copies[hit.strand & 1];
        copy.strand = hit.strand;
        copy.from = hit.position;
        copy.to = hit.position + text.length;
        copy.flags = RUNLAP_SAM_SECONDARY;
        copy.mapq = 0;
        bool is_new = copy.from >= rl_record_span(w->aligner, copy.strand).from;
        for (const rl_line *l = r->lines.items + model; l < r->lines.items + end; l++)
            is_new &= l->strand != copy.strand || (l->from != copy.from && l->to != copy.to);
        ok = !is_new || RL_PUSH(w->job, &r->lines, copy);
        room -= is_new;
    }
    w->hits.count = kept_hits;
    return ok;
}

rl_line_counts rl_count_line(const rl_align_work *w, const rl_line *line) {
    const uint8_t *letters = rl_read_on(w, line->read, line->strand) + line->read_from;
    const uint8_t *text = w->results.text.items + line->text;
    rl_line_counts counts = {0};
    for (uint64_t i = 0; i < line->op_count; i++) {
        const rl_op op = rl_op_kind(w->results.ops.items[line->first_op + i]);
        const uint64_t length = rl_op_length(w->results.ops.items[line->first_op + i]);
        uint64_t edits = op == RL_OP_ALIGNED ? 0 : length;
        for (uint64_t at = 0; op == RL_OP_ALIGNED; at++, edits++)
            if ((at = rl_next_mismatch(letters, text, at, length)) == length)
                break;
        counts.edits += edits;
        counts.matches += length - edits;
        letters += op == RL_OP_DELETION ? 0 : length;
        text += op == RL_OP_INSERTION ? 0 : length;
    }
    return counts;
}

const rl_line *rl_mate_line(const rl_align_work *w, const rl_line *line) {
    return w->paired ? &w->results.lines.items[w->results.primaries.items[line->read ^ 1]] : NULL;
}

uint16_t rl_line_flags(const rl_line *line, const rl_line *mate) {
    unsigned flags = line->flags | (line->strand & 1 ? RUNLAP_SAM_REVERSE : 0);
    if (!mate)
        return (uint16_t)flags;
    flags |= RUNLAP_SAM_PAIRED | (line->read & 1 ? RUNLAP_SAM_SECOND_MATE : RUNLAP_SAM_FIRST_MATE);
    flags |= rl_is_mapped(mate) ? 0 : RUNLAP_SAM_MATE_UNMAPPED;
    return (uint16_t)(flags | (mate->strand & 1 ? RUNLAP_SAM_MATE_REVERSE : 0));
}
