/* Problem. A count by record needs every hit located. One pattern's hits may fill thousands of
 * slices, and there may be a million records and a million patterns, so there is no room for a
 * table of both.
 *
 * Idea. Threads turn each slice's hits into *groups*: a pattern, and the documents of its hits in
 * that slice. The calling thread gets the groups in the patterns' order, and adds them to one array
 * of counts. When the pattern changes, it writes the counts that are not 0 and clears them. A list
 * of the documents touched makes that as quick as they are few.
 *
 * Example. One slice has the groups (p: 2, 0, 2) and (q: 1), and the next has (q: 1, 0). The first
 * group of q brings out p 0 1 and p 2 2, and the end brings out q 0 1 and q 1 2. */
#include "query/locate/documents.h"

#include "base/sort.h"
#include "index/genomes.h"
#include "io/decimal.h"
#include "io/output.h"
#include "query/locate/finder.h"
#include "query/locate/slices.h"

/* In a slice's output, this is followed by the pattern's name and a tab if the counts are text, and
 * then by a document of 8 bytes for each hit. */
typedef struct hit_group {
    uint64_t pattern, name_size, hits;
} hit_group;

typedef struct document_counter {
    rl_array of_record; /* its document; no bytes if documents are records */
    bool as_text;
    runlap_output *output;
    rl_name_list names;
    /* The rest is the calling thread's. */
    uint64_t documents, pattern;
    rl_bytes name; /* the pattern's, and a tab */
    uint64_t *counts;
    RL_VECTOR(rl_pair) touched; /* their keys are the documents whose count is not 0 */
    rl_bytes out;
} document_counter;

/* Output is handed on in blocks of this size. */
#define DOCUMENT_BLOCK (UINT64_C(1) << 16)

static bool plan_groups(rl_job *job, rl_turn *turn) {
    return rl_find_intervals(job, turn) && rl_plan_slices(job, turn, sizeof(hit_group) + 8);
}

static bool append_group(rl_job *job, const document_counter *c, const rl_hit_batch *b,
                         uint64_t pattern, const uint8_t *positions, uint64_t count,
                         rl_bytes *out) {
    const runlap_index *index = b->batch.search->index;
    const rl_partition strings = index->bwt.strings;
    const uint64_t start = out->count, both_strands = index->both_strands, dropped = b->drops_odd;
    const rl_array of_record = c->of_record;
    hit_group group = {.pattern = b->batch.first + pattern};
    if (!rl_bytes_append(job, out, &group, sizeof group))
        return false;
    if (c->as_text &&
        (!rl_append_pattern_name(job, &b->batch, pattern, out) || !RL_PUSH(job, out, '\t')))
        return false;
    group.name_size = out->count - start - sizeof group;
    if (!RL_RESERVE(job, out, 8 * count))
        return false;
    uint8_t *documents = out->items + out->count;
    for (uint64_t i = 0; i < count; i++) {
        const uint64_t string = rl_segment_of(&strings, rl_load64(positions + 8 * i));
        const uint64_t record = string >> both_strands;
        rl_store64(documents + 8 * group.hits,
                   of_record.bytes ? rl_get(of_record, record) : record);
        group.hits += !(string & dropped);
    }
    out->count += 8 * group.hits;
    memcpy(out->items + start, &group, sizeof group);
    return true;
}

static bool render_groups(rl_job *job, rl_turn *turn) {
    const rl_hit_batch *b = turn->batch;
    rl_rank_pieces pieces = {0};
    bool ok = rl_locate_slice(job, b, turn->slice, &pieces, turn->scratch);
    for (uint64_t i = 0, at = 0, count; ok && i < pieces.count; at += 8 * count) {
        const uint64_t pattern = rl_pattern_of(b, pieces.items[i].interval);
        for (count = 0; i < pieces.count && rl_pattern_of(b, pieces.items[i].interval) == pattern;
             i++)
            count += pieces.items[i].count;
        ok = append_group(job, turn->context, b, pattern, turn->scratch->items + at, count,
                          turn->out);
    }
    free(pieces.items);
    return ok;
}

static bool append_document_count(rl_job *job, document_counter *c, uint64_t document) {
    const runlap_document_count count = {
        .pattern = c->pattern, .document = document, .count = c->counts[document]};
    if (!c->as_text)
        return rl_bytes_append(job, &c->out, &count, sizeof count);
    const uint64_t *name = c->names.starts.items + document, size = name[1] - name[0];
    if (!RL_RESERVE(job, &c->out, c->name.count + size + RL_NAME_BLOCK + RL_DECIMAL_ROOM + 1))
        return false;
    uint8_t *to = rl_put_name(c->out.items + c->out.count, c->name.items, c->name.count);
    to = rl_decimal(rl_put_name(to, c->names.bytes.items + name[0], size), count.count);
    *to++ = '\n';
    c->out.count = (uint64_t)(to - c->out.items);
    return true;
}

static bool write_document_block(rl_job *job, document_counter *c) {
    const uint64_t size = c->out.count;
    c->out.count = 0;
    return rl_write(job, c->output, c->out.items, size);
}

/* Writes the current pattern's counts, and clears them. */
static bool end_pattern_counts(rl_job *job, document_counter *c) {
    const uint64_t count = c->touched.count;
    /* Sorting a document takes about as long as looking at eight. */
    const bool scans = 8 * count >= c->documents;
    if (!RL_RESERVE(job, &c->touched, scans ? 0 : count))
        return false;
    const rl_pair *sorted = scans ? NULL
                                  : rl_sort_pairs(c->touched.items, c->touched.items + count, count,
                                                  rl_width(c->documents));
    for (uint64_t i = 0; i < (scans ? c->documents : count); i++) {
        const uint64_t document = scans ? i : sorted[i].key;
        if (c->counts[document] && !append_document_count(job, c, document))
            return false;
        if (c->out.count >= DOCUMENT_BLOCK && !write_document_block(job, c))
            return false;
        c->counts[document] = 0;
    }
    c->touched.count = 0;
    return true;
}

static bool add_groups(rl_job *job, rl_turn *turn) {
    document_counter *c = turn->context;
    const rl_bytes *bytes = turn->out;
    hit_group group;
    for (uint64_t at = 0; at < bytes->count;
         at += sizeof group + group.name_size + 8 * group.hits) {
        memcpy(&group, bytes->items + at, sizeof group);
        const uint8_t *name = bytes->items + at + sizeof group, *documents = name + group.name_size;
        if (group.pattern != c->pattern && !end_pattern_counts(job, c))
            return false;
        c->pattern = group.pattern;
        c->name.count = 0;
        if (!rl_bytes_append(job, &c->name, name, group.name_size) ||
            !RL_RESERVE(job, &c->name, RL_NAME_BLOCK) || !RL_RESERVE(job, &c->touched, group.hits))
            return false;
        rl_pair *touched = c->touched.items + c->touched.count;
        for (uint64_t i = 0; i < group.hits; i++) {
            *touched = (rl_pair){.key = rl_load64(documents + 8 * i)};
            touched += c->counts[touched->key]++ == 0;
        }
        c->touched.count = (uint64_t)(touched - c->touched.items);
    }
    return true;
}

static bool count_documents_with(rl_job *job, document_counter *c, rl_batches *batches) {
    runlap_index *index = batches->search->index;
    const uint32_t by = batches->query.by;
    const rl_driver driver = {
        .work = plan_groups, .render = render_groups, .deliver = add_groups, .context = c};
    if (by < RUNLAP_BY_RECORD || by > RUNLAP_BY_GENOME)
        return RL_BAD_CALL(job, "a query's `by` must be RUNLAP_BY_RECORD, _FILE or _GENOME");
    if (!rl_index_need(job, index, rl_locating_parts(index) | RL_PART_RECORDS))
        return false;
    if (c->as_text && !rl_list_names(job, &c->names, index, (runlap_documents)by))
        return false;
    c->documents = index->records.count;
    if (by != RUNLAP_BY_RECORD) {
        const runlap_genomes *groups = rl_index_groups(job, index, (runlap_documents)by);
        if (!groups)
            return false;
        c->of_record = groups->of_record;
        c->documents = groups->count;
    }
    if (!RL_NEW_ZERO(job, c->counts, c->documents) || !RL_RESERVE(job, &c->name, RL_NAME_BLOCK))
        return false;
    if (!rl_run_hit_query(job, batches, RL_NEED_RANKS, driver))
        return false;
    return end_pattern_counts(job, c) && write_document_block(job, c);
}

bool rl_count_documents(rl_job *job, rl_batches *batches, bool as_text, runlap_output *output) {
    document_counter c = {.as_text = as_text, .output = output};
    const bool ok = count_documents_with(job, &c, batches);
    rl_name_list_free(&c.names);
    free(c.name.items);
    free(c.counts);
    free(c.touched.items);
    free(c.out.items);
    return ok;
}
