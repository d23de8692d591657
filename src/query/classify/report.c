/* A line has the percentage of reads in a label and its descendants, their number, the number in
 * the label alone, a rank, a taxon's number, and the name, indented by its depth. Children follow
 * their parent, the largest first.
 *
 * A name such as g__Bacillus gives its rank, G. Any other is ranked as Kraken ranks a taxon without
 * one: by the last rank above it and the steps from there, as in R2. */
#include "query/classify/report.h"

#include "io/decimal.h"
#include "io/output.h"

#include <stdio.h>

typedef struct report_line {
    uint64_t label, parent;
    uint64_t clade; /* the reads of the label and its descendants */
    uint64_t depth, steps;
    char rank;
} report_line;

typedef struct report {
    const runlap_labels *labels;
    const uint64_t *reads;
    uint64_t total;
    report_line *lines;    /* by label; and then sorted, so that siblings are neighbours */
    uint64_t *first_child; /* of each label, among the sorted lines; or 0 */
    RL_VECTOR(report_line) waiting;
    runlap_output *output;
} report;

static bool write_report_line(rl_job *job, const report *r, report_line line, uint64_t own,
                              const char *name) {
    char text[128], steps[24] = "";
    const uint64_t hundredths = (uint64_t)(1e4 * (double)line.clade / (double)r->total + 0.5);
    if (line.steps)
        (void)snprintf(steps, sizeof steps, "%" PRIu64, line.steps);
    const int size = snprintf(
        text, sizeof text,
        "%3" PRIu64 ".%02" PRIu64 "\t%" PRIu64 "\t%" PRIu64 "\t%c%s\t%" PRIu64 "\t",
        hundredths / 100, hundredths % 100, line.clade, own, line.rank, steps, line.label + 1);
    bool ok = rl_write(job, r->output, text, (uint64_t)size);
    for (uint64_t i = 0; ok && i < line.depth; i++)
        ok = rl_write(job, r->output, "  ", 2);
    return ok && rl_write(job, r->output, name, strlen(name)) && rl_write(job, r->output, "\n", 1);
}

/* Siblings come by rising reads, as they are then put on a stack. */
static int by_parent_and_reads(const void *first, const void *second) {
    const report_line *a = first, *b = second;
    if (a->parent != b->parent)
        return a->parent < b->parent ? -1 : 1;
    if (a->clade != b->clade)
        return a->clade < b->clade ? -1 : 1;
    return (a->label < b->label) - (a->label > b->label);
}

static void describe_labels(report *r) {
    const uint64_t count = r->labels->nodes.count;
    r->lines[RUNLAP_ROOT] = (report_line){.clade = r->reads[RUNLAP_ROOT], .rank = 'R'};
    for (uint64_t label = 1; label < count; label++) {
        const report_line *parent = &r->lines[r->labels->nodes.items[label].parent];
        const char *name = rl_own_name(r->labels, label);
        const bool ranked = *name && strchr("dkpcofgs", *name) && strncmp(name + 1, "__", 2) == 0;
        r->lines[label] = (report_line){.label = label,
                                        .parent = parent->label,
                                        .clade = r->reads[label],
                                        .depth = parent->depth + 1,
                                        .steps = ranked ? 0 : parent->steps + 1,
                                        .rank = (char)(ranked ? *name - 'a' + 'A' : parent->rank)};
    }
    for (uint64_t label = count; label-- > 1;)
        r->lines[r->lines[label].parent].clade += r->lines[label].clade;
    qsort(r->lines + 1, count - 1, sizeof *r->lines, by_parent_and_reads);
    for (uint64_t i = count; i-- > 1;)
        r->first_child[r->lines[i].parent] = i;
}

static bool write_clades(rl_job *job, report *r) {
    const uint64_t count = r->labels->nodes.count;
    if (r->lines[RUNLAP_ROOT].clade && !RL_PUSH(job, &r->waiting, r->lines[RUNLAP_ROOT]))
        return false;
    while (r->waiting.count) {
        const report_line line = r->waiting.items[--r->waiting.count];
        if (!write_report_line(job, r, line, r->reads[line.label],
                               rl_own_name(r->labels, line.label)))
            return false;
        for (uint64_t i = r->first_child[line.label];
             i && i < count && r->lines[i].parent == line.label; i++)
            if (r->lines[i].clade && !RL_PUSH(job, &r->waiting, r->lines[i]))
                return false;
    }
    return true;
}

bool rl_write_report(rl_job *job, const runlap_labels *labels, const uint64_t *reads,
                     uint64_t unmatched, runlap_output *output) {
    const report_line none = {.label = RUNLAP_NO_LABEL, .clade = unmatched, .rank = 'U'};
    report r = {.labels = labels, .reads = reads, .output = output};
    bool ok = RL_NEW(job, r.lines, labels->nodes.count) &&
              RL_NEW_ZERO(job, r.first_child, labels->nodes.count);
    if (ok) {
        describe_labels(&r);
        r.total = r.lines[RUNLAP_ROOT].clade + unmatched;
        ok = (!unmatched || write_report_line(job, &r, none, unmatched, "unclassified")) &&
             write_clades(job, &r);
    }
    free(r.lines);
    free(r.first_child);
    free(r.waiting.items);
    return ok;
}

bool rl_append_share(rl_job *job, rl_bytes *out, double share) {
    const uint32_t parts = (uint32_t)(share * 1e4 + 0.5);
    if (!RL_RESERVE(job, out, 6))
        return false;
    uint8_t *to = out->items + out->count;
    to[0] = (uint8_t)('0' + parts / 10000);
    to[1] = '.';
    rl_store32(to + 2, rl_four_digits[parts % 10000] | 0x30303030);
    out->count += 6;
    return true;
}
