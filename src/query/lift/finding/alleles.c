#include "query/lift/finding/alleles.h"

#include "io/checksum.h"

#define FIRST_SLOTS 64

void rl_alleles_free(rl_alleles *a) {
    free(a->query.items);
    free(a->list.items);
    free(a->ops.items);
    free(a->novel.items);
    free(a->slots.items);
}

/* Reads an allele a stretch at a time, from the query and from its own letters. */
typedef struct allele_reader {
    const uint32_t *op, *end;
    const uint8_t *query, *novel;
    uint64_t done; /* of the operation's letters */
    bool has_codes;
} allele_reader;

static allele_reader start_spelling(const rl_alleles *a, const rl_allele *allele) {
    return (allele_reader){.op = a->ops.items + allele->first_op,
                           .end = a->ops.items + allele->first_op + allele->ops,
                           .query = a->query.items,
                           .novel = a->novel.items + allele->first_novel,
                           .has_codes = a->has_codes};
}

RL_INLINE const uint8_t *next_stretch(allele_reader *s, uint64_t *length) {
    const rl_op op = rl_op_kind(*s->op);
    const uint64_t left = rl_op_length(*s->op) - s->done;
    const bool novel = op != RL_OP_EQUAL || rl_is_code(*s->query);
    uint64_t size = op == RL_OP_EQUAL && s->has_codes ? 1 : left;
    while (size < left && rl_is_code(s->query[size]) == novel)
        size++;
    const uint8_t *letters = novel ? s->novel : s->query;
    *length = op == RL_OP_DELETION ? 0 : size;
    s->query += op == RL_OP_INSERTION ? 0 : size;
    s->novel += novel ? *length : 0;
    s->done = size < left ? s->done + size : 0;
    s->op += size == left;
    return letters;
}

static bool spells(const rl_alleles *a, const rl_allele *allele, const uint8_t *letters) {
    uint64_t length;
    for (allele_reader s = start_spelling(a, allele); s.op < s.end; letters += length) {
        const uint8_t *stretch = next_stretch(&s, &length);
        if (memcmp(stretch, letters, length) != 0)
            return false;
    }
    return true;
}

bool rl_append_allele(rl_job *job, rl_bytes *out, const rl_alleles *a, uint64_t number) {
    const rl_allele *allele = &a->list.items[number];
    uint64_t length;
    if (!RL_RESERVE(job, out, allele->length))
        return false;
    for (allele_reader s = start_spelling(a, allele); s.op < s.end; out->count += length) {
        const uint8_t *stretch = next_stretch(&s, &length);
        memcpy(out->items + out->count, stretch, length);
    }
    return true;
}

static bool make_slots(rl_job *job, rl_alleles *a, uint64_t count) {
    a->slots.count = 0;
    if (!RL_RESERVE(job, &a->slots, count))
        return false;
    a->slots.count = count;
    memset(a->slots.items, 0, count * sizeof *a->slots.items);
    for (uint64_t i = 0; i < a->list.count; i++) {
        uint64_t at = a->list.items[i].hash;
        while (a->slots.items[at & (count - 1)])
            at++;
        a->slots.items[at & (count - 1)] = (uint32_t)i + 1;
    }
    return true;
}

/* Keeps an allele's operations, and those of its letters that the query does not tell. */
static bool keep_allele(rl_job *job, rl_alleles *a, const rl_cigar *cigar, const uint8_t *letters,
                        rl_allele allele) {
    allele.first_op = a->ops.count;
    allele.first_novel = a->novel.count;
    allele.ops = (uint32_t)cigar->count;
    if (!RL_RESERVE(job, &a->ops, cigar->count) || !RL_RESERVE(job, &a->novel, allele.length))
        return false;
    const uint8_t *query = a->query.items;
    for (uint64_t i = 0; i < cigar->count; i++) {
        const rl_op op = rl_op_kind(cigar->items[i]);
        const uint32_t length = op == RL_OP_DELETION ? 0 : rl_op_length(cigar->items[i]);
        a->ops.items[a->ops.count++] = cigar->items[i];
        if (op == RL_OP_EQUAL) {
            allele.equal += length;
            for (uint64_t j = 0; a->has_codes && j < length; j++) {
                if (rl_is_code(query[j]))
                    a->novel.items[a->novel.count++] = letters[j];
                allele.vague += (uint32_t)rl_width(rl_base_count(query[j]) - 1);
            }
        } else {
            memcpy(a->novel.items + a->novel.count, letters, length);
            a->novel.count += length;
        }
        letters += length;
        query += op == RL_OP_INSERTION ? 0 : rl_op_length(cigar->items[i]);
    }
    for (uint64_t i = allele.first_novel; i < a->novel.count; i++)
        allele.unknown += a->novel.items[i] == 'N';
    return RL_PUSH(job, &a->list, allele);
}

bool rl_allele_of(rl_job *job, rl_allele_maker *maker, rl_alleles *a, const uint8_t *letters,
                  uint64_t length, uint32_t *number) {
    const uint64_t hash = rl_checksum(letters, length, 0), mask = a->slots.count - 1;
    uint64_t at = hash & mask, edits;
    for (; a->slots.items[at]; at = (at + 1) & mask) {
        *number = a->slots.items[at] - 1;
        const rl_allele *allele = &a->list.items[*number];
        if (allele->hash == hash && allele->length == length && spells(a, allele, letters))
            return true;
    }
    const rl_edit_strings strings = {.query = a->query.items,
                                     .target = letters,
                                     .query_length = a->query.count,
                                     .target_length = length};
    *number = (uint32_t)a->list.count;
    maker->cigar.count = 0;
    if (!rl_find_differences(job, &maker->differ, strings, a->exact_edits, &maker->cigar, &edits) ||
        !keep_allele(
            job, a, &maker->cigar, letters,
            (rl_allele){.hash = hash, .length = (uint32_t)length, .edits = (uint32_t)edits}))
        return false;
    a->slots.items[at] = *number + 1;
    return 2 * a->list.count <= mask || make_slots(job, a, 4 * a->slots.count);
}

bool rl_alleles_start(rl_job *job, rl_allele_maker *maker, rl_alleles *a, uint64_t exact_edits) {
    uint32_t number;
    a->exact_edits = exact_edits;
    a->has_codes = false;
    for (uint64_t i = 0; i < a->query.count; i++)
        a->has_codes |= rl_is_code(a->query.items[i]);
    a->list.count = a->ops.count = a->novel.count = maker->differ.kmers.count = 0;
    return make_slots(job, a, FIRST_SLOTS) &&
           rl_allele_of(job, maker, a, a->query.items, a->query.count, &number);
}
