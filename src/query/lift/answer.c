#include "query/lift/answer.h"

#include "base/sort.h"
#include "query/lift/finding/placing.h"

#define STATES (RUNLAP_COPY_ABSENT + 1)
#define NO_GROUP UINT64_MAX

const char *runlap_copy_state_name(runlap_copy_state state) {
    static const char *const names[STATES] = {"exact", "changed", "uncertain", "partial", "absent"};
    return (unsigned)state < STATES ? names[state] : NULL;
}

void rl_answer_free(rl_answer *a) {
    free(a->name.items);
    rl_alleles_free(&a->alleles);
    free(a->copies.items);
    free(a->groups.items);
    free(a->members.items);
    free(a->group_of.items);
}

static bool read_region(rl_job *job, rl_lifter *l, runlap_range region, rl_bytes *letters) {
    rl_reader *reader = &l->maker.reader;
    uint64_t place;
    letters->count = 0;
    return rl_reader_add(job, reader, region.from, region.to, &place) &&
           rl_reader_read(job, l->collection, reader) &&
           rl_bytes_append(job, letters, reader->letters.items, region.to - region.from);
}

/* The copy's positions on the forward strand of its record. */
static runlap_range forward_range(const rl_collection *c, const rl_copy *copy) {
    const rl_strand_span strand = rl_strand_at(c, copy->from);
    const runlap_range range = rl_in_record(strand, copy->from, copy->to);
    const uint64_t start = rl_strand_numbered(c, strand.number & ~UINT64_C(1)).start;
    return (runlap_range){start + range.from, start + range.to};
}

/* Sorts by genome, or by start. Equal copies keep their order. */
static bool sort_copies(rl_job *job, rl_lifter *l, rl_copies *copies, bool by_start) {
    const uint64_t count = copies->count;
    if (!RL_RESERVE(job, &l->chainer.order, 2 * count) || !RL_RESERVE(job, copies, count))
        return false;
    rl_pair *pairs = l->chainer.order.items;
    uint64_t bits = 0;
    for (uint64_t i = 0; i < count; i++) {
        const rl_copy *copy = &copies->items[i];
        pairs[i] = (rl_pair){
            .key = by_start ? forward_range(l->collection, copy).from : copy->genome, .value = i};
        bits |= pairs[i].key;
    }
    pairs = rl_sort_pairs(pairs, pairs + count, count, rl_width(bits));
    memcpy(copies->items + count, copies->items, count * sizeof *copies->items);
    for (uint64_t i = 0; i < count; i++)
        copies->items[i] = copies->items[count + pairs[i].value];
    return true;
}

/* Whether the two have over half of the shorter one in common. */
static bool are_one_place(runlap_range a, runlap_range b) {
    const uint64_t end = rl_min(a.to, b.to), shared = end - rl_min(end, rl_max(a.from, b.from));
    return 2 * shared > rl_min(a.to - a.from, b.to - b.from);
}

/* Adds what is like the query to the best copies, keeps those with at most so many edits, and of
 * those at one place the one with the fewest. */
static bool add_all_copies(rl_job *job, rl_lifter *l, rl_answer *a, uint64_t edits) {
    const rl_collection *c = l->collection;
    const uint64_t k = rl_k_for_edits(c, a->alleles.query.count, edits);
    if (!rl_lift_by_likeness(job, l, k, false, a->genomes, &a->copies) ||
        !sort_copies(job, l, &a->copies, true))
        return false;
    const rl_allele *alleles = a->alleles.list.items;
    rl_copy *copies = a->copies.items;
    uint64_t kept = 0;
    for (uint64_t i = 0; i < a->copies.count; i++) {
        rl_copy copy = copies[i];
        copy.doubtful = false;
        if (alleles[copy.allele].edits > edits || copy.from == copy.to)
            continue;
        if (!kept || !are_one_place(forward_range(c, &copies[kept - 1]), forward_range(c, &copy)))
            copies[kept++] = copy;
        else if (alleles[copy.allele].edits < alleles[copies[kept - 1].allele].edits)
            copies[kept - 1] = copy;
    }
    a->copies.count = kept;
    return true;
}

/* Numbers the groups in the order of their first genomes. `members` serves as the table of those.
 */
static bool count_groups(rl_job *job, rl_answer *a) {
    const uint64_t keys = a->alleles.list.count * STATES;
    if (!RL_RESERVE(job, &a->members, rl_max(keys, a->genomes.to - a->genomes.from)) ||
        !RL_RESERVE(job, &a->group_of, a->genomes.to - a->genomes.from))
        return false;
    memset(a->members.items, 0xFF, keys * sizeof *a->members.items);
    for (uint64_t genome = a->genomes.from, next = 0; genome < a->genomes.to; genome++) {
        rl_group group = {.state = RUNLAP_COPY_ABSENT};
        if (next < a->copies.count && a->copies.items[next].genome == genome) {
            const rl_copy *copy = &a->copies.items[next++];
            group = (rl_group){.allele = copy->allele, .state = rl_state_of(&a->alleles, copy)};
        }
        uint64_t *number = &a->members.items[(uint64_t)group.allele * STATES + group.state];
        if (*number == NO_GROUP) {
            *number = a->groups.count;
            if (!RL_PUSH(job, &a->groups, group))
                return false;
        }
        a->groups.items[*number].count++;
        a->group_of.items[genome - a->genomes.from] = *number;
    }
    return true;
}

static bool make_groups(rl_job *job, rl_lifter *l, rl_answer *a) {
    const uint64_t genomes = a->genomes.to - a->genomes.from;
    if (!count_groups(job, a))
        return false;
    const uint64_t count = a->groups.count;
    if (!RL_RESERVE(job, &l->chainer.order, 2 * count) || !RL_RESERVE(job, &a->groups, count))
        return false;
    rl_pair *pairs = l->chainer.order.items;
    rl_group *groups = a->groups.items, *unsorted = groups + count;
    memcpy(unsorted, groups, count * sizeof *groups);
    for (uint64_t i = 0; i < count; i++)
        pairs[i] = (rl_pair){.key = genomes - groups[i].count, .value = i};
    pairs = rl_sort_pairs(pairs, pairs + count, count, rl_width(genomes));
    for (uint64_t i = 0, first = 0; i < count; i++) {
        rl_group *group = &unsorted[pairs[i].value];
        groups[i] = (rl_group){.first = first, .allele = group->allele, .state = group->state};
        first += group->count;
        group->first = i; /* its new number */
    }
    for (uint64_t i = 0; i < genomes; i++) {
        a->group_of.items[i] = unsorted[a->group_of.items[i]].first;
        rl_group *group = &groups[a->group_of.items[i]];
        a->members.items[group->first + group->count++] = a->genomes.from + i;
    }
    return true;
}

bool rl_answer_question(rl_job *job, rl_lifter *l, rl_question q, rl_answer *a) {
    const rl_collection *c = l->collection;
    rl_copy own = {0};
    bool placed = q.region != NULL;
    a->copies.count = a->groups.count = 0;
    if (q.region) {
        own = (rl_copy){.genome =
                            rl_genome_of(c->genomes, rl_strand_at(c, q.region->from).number / 2),
                        .from = q.region->from,
                        .to = q.region->to};
        if (!read_region(job, l, *q.region, &a->alleles.query))
            return false;
    }
    const uint64_t length = a->alleles.query.count;
    /* The small sum keeps 1 - 0.9 of 100 letters from being 9. */
    const uint64_t edits =
        q.all_copies ? (uint64_t)((1 - q.min_identity) * (double)length + 1e-6) : 0;
    const uint64_t exact =
        q.grouped ? RL_ALLELE_EDITS : rl_max(RL_COPY_EDITS, rl_min(edits, RL_ALLELE_EDITS));
    if (!RL_RESERVE(job, &a->alleles.query, 1) || !rl_lifter_start(job, l, &a->alleles, exact) ||
        (!placed && length && !rl_place_sequence(job, l, &a->copies, &own, &placed)))
        return false;
    a->unplaced = !placed;
    if (placed && !rl_lift_by_flanks(job, l, own, a->genomes, &a->copies))
        return false;
    if (q.all_copies && length && !add_all_copies(job, l, a, edits))
        return false;
    return sort_copies(job, l, &a->copies, false) && (!q.grouped || make_groups(job, l, a));
}

static runlap_string string_of(const uint8_t *bytes, uint64_t length) {
    return (runlap_string){.bytes = bytes ? (const char *)bytes : "", .length = length};
}

runlap_copy rl_public_copy(const rl_collection *c, const rl_answer *a, uint64_t number) {
    const rl_copy *copy = &a->copies.items[number];
    const rl_strand_span strand = rl_strand_at(c, copy->from);
    const runlap_range range = rl_in_record(strand, copy->from, copy->to);
    return (runlap_copy){.query = a->number,
                         .name = string_of(a->name.items, a->name.count),
                         .genome = copy->genome,
                         .record = strand.number / 2,
                         .from = range.from,
                         .to = range.to,
                         .edits = a->alleles.list.items[copy->allele].edits,
                         .reverse = strand.number % 2,
                         .state = rl_state_of(&a->alleles, copy)};
}

bool rl_public_allele(rl_job *job, const rl_answer *a, uint64_t number, rl_bytes *letters,
                      rl_bytes *differences, runlap_allele *made) {
    const rl_group *group = &a->groups.items[number];
    const rl_allele *allele = &a->alleles.list.items[group->allele];
    letters->count = differences->count = 0;
    if (group->state != RUNLAP_COPY_ABSENT &&
        (!rl_append_allele(job, letters, &a->alleles, group->allele) ||
         !rl_append_cs(job, differences, a->alleles.ops.items + allele->first_op, allele->ops,
                       a->alleles.query.items, letters->items)))
        return false;
    *made = (runlap_allele){.query = a->number,
                            .name = string_of(a->name.items, a->name.count),
                            .genomes = a->members.items + group->first,
                            .genome_count = group->count,
                            .edits = allele->edits,
                            .differences = string_of(differences->items, differences->count),
                            .letters = string_of(letters->items, letters->count),
                            .state = group->state};
    return true;
}
