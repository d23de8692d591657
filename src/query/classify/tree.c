#include "query/classify/tree.h"

#define ROOT_NAME "root"
#define TOO_MANY_LABELS(job)                                                                       \
    RL_BAD_DATA((job), "there can be at most %" PRIu32 " labels", UINT32_MAX)

static bool add_node(rl_job *job, runlap_labels *labels, runlap_string lineage, uint64_t *label) {
    const rl_tree_node node = {.parent = (uint32_t)*label, .name = (uint32_t)labels->nodes.count};
    if (rl_name_set_find(&labels->lineages, lineage.bytes, lineage.length, label))
        return true;
    if ((*label = node.name) == UINT32_MAX)
        return TOO_MANY_LABELS(job);
    return rl_name_set_add(job, &labels->lineages, lineage.bytes, lineage.length) &&
           RL_PUSH(job, &labels->nodes, node);
}

bool rl_tree_start(rl_job *job, runlap_labels *labels, runlap_index *index) {
    uint64_t root = RUNLAP_ROOT;
    labels->index = index;
    labels->genomes = rl_index_genomes(job, index);
    return labels->genomes &&
           add_node(job, labels, (runlap_string){ROOT_NAME, sizeof ROOT_NAME - 1}, &root);
}

static bool is_padding(char byte) {
    return (uint8_t)byte <= ' ';
}

/* Appends one name to a lineage, with control bytes and no-break spaces as blanks. */
static bool extend_lineage(rl_job *job, rl_bytes *lineage, const char *name, uint64_t length) {
    if (!RL_RESERVE(job, lineage, length + 1))
        return false;
    if (lineage->count)
        lineage->items[lineage->count++] = ';';
    for (uint64_t i = 0; i < length; i++) {
        const bool no_break = strncmp(name + i, "\xc2\xa0", 2) == 0;
        lineage->items[lineage->count++] = no_break || is_padding(name[i]) ? ' ' : (uint8_t)name[i];
        i += no_break;
    }
    return true;
}

bool rl_tree_add_lineage(rl_job *job, runlap_labels *labels, const char *lineage, uint64_t *label) {
    rl_bytes tidy = {0};
    bool ok = true;
    *label = RUNLAP_NO_LABEL;
    for (const char *next = lineage; ok && *next; next += *next == ';') {
        const char *from = next, *to = next += strcspn(next, ";");
        while (from < to && is_padding(*from))
            from++;
        while (from < to && is_padding(to[-1]))
            to--;
        if (from == to)
            continue;
        *label = tidy.count ? *label : RUNLAP_ROOT;
        ok = extend_lineage(job, &tidy, from, (uint64_t)(to - from)) &&
             add_node(job, labels, (runlap_string){(const char *)tidy.items, tidy.count}, label);
        tidy.count = *label == RUNLAP_ROOT ? 0 : tidy.count; /* it began with the root's name */
    }
    free(tidy.items);
    return ok;
}

/* Parents were added before their children. So one pass backwards gives each node's number of
 * descendants, and one forwards gives each child the next free numbers of its parent. */
static bool number_depth_first(rl_job *job, runlap_labels *labels) {
    const uint64_t count = labels->nodes.count;
    rl_tree_node *nodes = labels->nodes.items, *sorted = NULL;
    uint32_t *numbers = NULL, *next_free = NULL;
    const bool ok = RL_NEW(job, sorted, count) && RL_NEW_ZERO(job, numbers, count) &&
                    RL_NEW(job, next_free, count);
    for (uint64_t i = count; ok && i-- > 1;)
        nodes[nodes[i].parent].end += nodes[i].end + 1;
    for (uint64_t i = 0; ok && i < count; i++) {
        const rl_tree_node node = nodes[i];
        if (i) {
            numbers[i] = next_free[node.parent];
            next_free[node.parent] += node.end + 1;
        }
        next_free[i] = numbers[i] + 1;
        sorted[numbers[i]] = (rl_tree_node){
            .parent = numbers[node.parent], .end = numbers[i] + node.end + 1, .name = node.name};
    }
    if (ok)
        memcpy(nodes, sorted, count * sizeof *nodes);
    for (uint64_t record = 0; ok && record < labels->index->records.count; record++)
        labels->of_record[record] = numbers[labels->of_record[record]];
    free(sorted);
    free(numbers);
    free(next_free);
    return ok;
}

static bool take_labels(rl_job *job, runlap_labels *labels, const uint64_t *of_record) {
    for (uint64_t record = 0; record < labels->index->records.count; record++) {
        const uint64_t genome = rl_genome_of(labels->genomes, record);
        uint64_t label = of_record[record] == RUNLAP_NO_LABEL ? RUNLAP_ROOT : of_record[record];
        if (of_record[record] == RUNLAP_NO_LABEL &&
            !add_node(job, labels, rl_genome_name(labels->genomes, genome), &label))
            return false;
        labels->of_record[record] = (uint32_t)label;
    }
    return true;
}

static bool label_by_genomes(rl_job *job, runlap_labels *labels) {
    if (labels->genomes->count >= UINT32_MAX)
        return TOO_MANY_LABELS(job);
    for (uint32_t genome = 0; genome < labels->genomes->count; genome++)
        if (!RL_PUSH(job, &labels->nodes, (rl_tree_node){.name = genome + 1}))
            return false;
    for (uint64_t record = 0; record < labels->index->records.count; record++)
        labels->of_record[record] = (uint32_t)rl_genome_of(labels->genomes, record) + 1;
    return true;
}

bool rl_tree_finish(rl_job *job, runlap_labels *labels, const uint64_t *of_record) {
    const uint64_t records = labels->index->records.count;
    if (!RL_NEW(job, labels->of_record, records))
        return false;
    if (!(of_record ? take_labels(job, labels, of_record) : label_by_genomes(job, labels)))
        return false;
    if (!number_depth_first(job, labels))
        return false;
    uint64_t low = UINT32_MAX, high = 0;
    for (uint64_t record = 0; record < records; record++) {
        low = rl_min(low, labels->of_record[record]);
        high = rl_max(high, labels->of_record[record]);
    }
    labels->top = rl_shared_label(labels, (uint32_t)rl_min(low, high), (uint32_t)high);
    return true;
}

const char *rl_own_name(const runlap_labels *labels, uint64_t label) {
    const uint32_t parent = labels->nodes.items[label].parent;
    return runlap_labels_name(labels, label) +
           (parent == RUNLAP_ROOT ? 0 : strlen(runlap_labels_name(labels, parent)) + 1);
}

void runlap_labels_free(runlap_labels *labels) {
    if (!labels)
        return;
    rl_name_set_free(&labels->lineages);
    free(labels->nodes.items);
    free(labels->of_record);
    free(labels);
}

uint64_t runlap_labels_count(const runlap_labels *labels) {
    return labels->nodes.count;
}

const char *runlap_labels_name(const runlap_labels *labels, uint64_t label) {
    if (label >= labels->nodes.count)
        return "*";
    const uint64_t name = labels->nodes.items[label].name;
    return name < labels->lineages.ends.count ? rl_name_at(&labels->lineages, name).bytes
                                              : rl_genome_name(labels->genomes, name - 1).bytes;
}

uint64_t runlap_labels_parent(const runlap_labels *labels, uint64_t label) {
    return label && label < labels->nodes.count ? labels->nodes.items[label].parent
                                                : RUNLAP_NO_LABEL;
}

uint64_t runlap_labels_of(const runlap_labels *labels, uint64_t record) {
    return record < labels->index->records.count ? labels->of_record[record] : RUNLAP_NO_LABEL;
}
