#include "query/align/output/record.h"

/* A byte that SAM does not allow in a read's name becomes an underscore. */
static void set_name(rl_sam_record *r, uint64_t number) {
    const runlap_string name = r->read.name;
    r->name_length = rl_min(name.length, RL_LONGEST_READ_NAME);
    for (uint64_t i = 0; i < r->name_length; i++) {
        const uint8_t byte = (uint8_t)name.bytes[i];
        r->name[i] = byte > ' ' && byte < 127 && byte != '@' ? byte : '_';
    }
    if (!name.length)
        r->name_length = (uint64_t)(rl_decimal(r->name, number) - r->name);
}

static rl_sam_place place_of(const rl_sam_record *r, const rl_line *line) {
    if (!line || !rl_is_mapped(line))
        return (rl_sam_place){-1, -1};
    return (rl_sam_place){
        .target = (int64_t)rl_target_of(r->header, line->strand),
        .from = (int64_t)(line->from - rl_record_span(r->work->aligner, line->strand).from)};
}

/* From the first letter of either mate to the last; positive for the one that starts first. */
static int64_t template_length(const rl_line *line, const rl_line *mate) {
    if (!mate || !rl_is_mapped(line) || !rl_is_mapped(mate) || line->strand / 2 != mate->strand / 2)
        return 0;
    const int64_t length = (int64_t)(rl_max(line->to, mate->to) - rl_min(line->from, mate->from));
    if (line->from != mate->from)
        return line->from < mate->from ? length : -length;
    return (line->strand == mate->strand ? line->read : line->strand) & 1 ? -length : length;
}

static bool list_ops(rl_job *job, rl_sam_record *r) {
    const rl_line *line = r->line;
    const uint64_t last = r->read.length - line->read_to;
    if (!RL_RESERVE(job, &r->ops, line->op_count + 2))
        return false;
    if (line->read_from)
        r->ops.items[r->ops.count++] = line->read_from << 4 | RL_OP_SOFT_CLIP;
    for (uint64_t i = 0; i < line->op_count; i++)
        r->ops.items[r->ops.count++] = r->work->results.ops.items[line->first_op + i];
    if (last)
        r->ops.items[r->ops.count++] = (uint32_t)last << 4 | RL_OP_SOFT_CLIP;
    return true;
}

static bool make_md(rl_job *job, rl_sam_record *r) {
    const rl_line *line = r->line;
    const uint8_t *letters = r->letters + line->read_from,
                  *text = r->work->results.text.items + line->text;
    uint64_t equal = 0;
    if (!RL_RESERVE(job, &r->md, 12 * r->counts.edits + 2 * RL_DECIMAL_ROOM))
        return false;
    uint8_t *at = r->md.items;
    for (uint64_t i = 0; i < line->op_count; i++) {
        const rl_op op = rl_op_kind(r->work->results.ops.items[line->first_op + i]);
        const uint64_t length = rl_op_length(r->work->results.ops.items[line->first_op + i]);
        for (uint64_t from = 0, to; op == RL_OP_ALIGNED && from < length; from = to + 1) {
            to = rl_next_mismatch(letters, text, from, length);
            equal += to - from;
            at = to < length ? rl_put_field(at, equal, text[to]) : at;
            equal = to < length ? 0 : equal;
        }
        if (op == RL_OP_DELETION) {
            at = rl_put(rl_put_field(at, equal, '^'), text, length);
            equal = 0;
        }
        letters += op == RL_OP_DELETION ? 0 : length;
        text += op == RL_OP_INSERTION ? 0 : length;
    }
    r->md.count = (uint64_t)(rl_decimal(at, equal) - r->md.items);
    return true;
}

/* As minimap2 does, this gives the other line's CIGAR in short, with all gaps as one. */
static bool add_other(rl_job *job, rl_sam_record *r, const rl_line *other) {
    const rl_sam_place place = place_of(r, other);
    const runlap_string name = rl_target_name(r->header, (uint64_t)place.target);
    const uint64_t letters = other->read_to - other->read_from, size = other->to - other->from;
    const uint64_t both = rl_min(letters, size);
    const uint64_t lengths[] = {other->read_from, both, letters - both, size - both,
                                r->read.length - other->read_to};
    if (!RL_RESERVE(job, &r->others, name.length + 10 * RL_DECIMAL_ROOM))
        return false;
    uint8_t *at =
        RL_PUT_TEXT(rl_put(r->others.items + r->others.count, name.bytes, name.length), ",");
    at =
        rl_put(rl_put_field(at, (uint64_t)place.from + 1, ','), other->strand & 1 ? "-," : "+,", 2);
    for (size_t i = 0; i < sizeof lengths / sizeof *lengths; i++)
        at = lengths[i] ? rl_put_field(at, lengths[i], (uint8_t) "SMIDS"[i]) : at;
    at = rl_put_field(RL_PUT_TEXT(at, ","), other->mapq, ',');
    r->others.count =
        (uint64_t)(rl_put_field(at, rl_count_line(r->work, other).edits, ';') - r->others.items);
    return true;
}

static bool list_others(rl_job *job, rl_sam_record *r) {
    const rl_results *results = &r->work->results;
    const uint64_t *own = results->primaries.items + r->line->read;
    for (uint64_t i = own[0]; i < own[1] && !(r->flags & RUNLAP_SAM_SECONDARY); i++) {
        const rl_line *other = &results->lines.items[i];
        if (other != r->line && !(other->flags & RUNLAP_SAM_SECONDARY) && !add_other(job, r, other))
            return false;
    }
    return true;
}

bool rl_describe_line(rl_job *job, rl_sam_record *r, const rl_line *line, rl_read read,
                      uint64_t number) {
    const rl_line *mate = rl_mate_line(r->work, line);
    r->line = line;
    r->read = read;
    set_name(r, number);
    r->flags = rl_line_flags(line, mate);
    r->place = place_of(r, rl_is_mapped(line) ? line : mate);
    r->mate_place = place_of(r, mate);
    if (mate && !rl_is_mapped(mate))
        r->mate_place = place_of(r, rl_mate_line(r->work, mate));
    r->template_length = template_length(line, mate);
    r->letters = rl_read_on(r->work, line->read, line->strand);
    r->ops.count = r->md.count = r->others.count = 0;
    if (!rl_is_mapped(line))
        return true;
    r->counts = rl_count_line(r->work, line);
    return list_ops(job, r) && make_md(job, r) && list_others(job, r);
}

void rl_sam_record_free(rl_sam_record *r) {
    free(r->ops.items);
    free(r->md.items);
    free(r->others.items);
}
