/* Problem. Among thousands of genomes, a read is aligned in a few. Yet the output says how many
 * have an equally good alignment, and one of the others may have a better one.
 *
 * Idea. Both are questions about strings, which backward search answers whatever their count. The
 * letters that the read is aligned to occur in every genome with that alignment. Those letters with
 * one difference undone occur in every genome that lacks just that difference. Such a string is a
 * *hint*: it becomes a seed, and the fragment is placed again.
 *
 *     read       GATTACAGGC
 *     aligned    GACTACATGC    occurs 9,000 times
 *     tried      GATTACATGC    occurs 40 times: a hint
 *                GACTACAGGC    does not occur
 *                GAATACATGC    and so on: another letter at a mismatch is as good, and is counted
 */
#include "query/align/short/group.h"

#include "formats/sequences/alphabet.h"

/* An alignment with more differences is not worth so many searches. */
#define MOST_DIFFERENCES 6
#define MOST_EQUAL_FITS 4
#define HINT_SAMPLE 2

/* A read's strings: the chosen one, the equally good ones, and then the better ones. */
typedef struct census_entry {
    rl_short_read *read;
    rl_short_fragment *fragment;
    uint64_t first, first_better, end;
} census_entry;

/* The strings that are searched, as seeds. */
typedef struct census {
    rl_short_group *group;
    rl_bytes letters;
    rl_read_seeds strings;
    RL_VECTOR(census_entry) entries;
} census;

/* The aligned letters [text_from, text_to) stand where the read has [read_from, read_to). */
typedef struct difference {
    int32_t text_from, text_to, read_from, read_to;
} difference;

/* Adds the fit's letters, with those of `d` replaced. The string lies as the read was given. */
static bool add_string(census *c, const rl_short_read *read, const rl_fit *fit, difference d,
                       const uint8_t *replacement) {
    rl_align_work *w = c->group->work;
    const rl_affine_result *r = &fit->result;
    const uint8_t *text = c->group->text.items + fit->text;
    const uint64_t start = c->letters.count;
    if (!rl_bytes_append(w->job, &c->letters, text + r->target_from,
                         (uint64_t)(d.text_from - r->target_from)) ||
        !rl_bytes_append(w->job, &c->letters, replacement, (uint64_t)(d.read_to - d.read_from)) ||
        !rl_bytes_append(w->job, &c->letters, text + d.text_to,
                         (uint64_t)(r->target_to - d.text_to)))
        return false;
    const uint64_t length = c->letters.count - start;
    if (!RL_RESERVE(w->job, &c->letters, length))
        return false;
    uint8_t *string = c->letters.items + start;
    if (fit->reverse) {
        rl_reverse_complement(string, length, string + length);
        memcpy(string, string + length, length);
    }
    const uint32_t from = (uint32_t)rl_lower(r->query_from, d.read_from);
    const uint32_t to = (uint32_t)rl_higher(r->query_to, d.read_to);
    const rl_read_seed seed = {.from = fit->reverse ? (uint32_t)read->length - to : from,
                               .to = fit->reverse ? (uint32_t)read->length - from : to,
                               .length = (uint32_t)length};
    return RL_PUSH(w->job, &w->searches, (rl_seed_search){c->strings.count, start}) &&
           RL_PUSH(w->job, &c->strings, seed);
}

static bool add_unchanged(census *c, const rl_short_read *read, const rl_fit *fit) {
    const rl_affine_result *r = &fit->result;
    const difference none = {r->target_to, r->target_to, r->query_to, r->query_to};
    return add_string(c, read, fit, none, c->group->text.items);
}

/* Lists them in order, with each clipped end as one. Returns 0 if there are too many. */
static uint64_t list_differences(const rl_short_group *g, const rl_short_read *read,
                                 const rl_fit *fit, difference list[MOST_DIFFERENCES + 2]) {
    const uint8_t *letters = rl_read_on(g->work, read->number, fit->reverse);
    const uint8_t *text = g->text.items + fit->text;
    int32_t i = fit->result.query_from, j = fit->result.target_from;
    uint64_t count = 0;
    if (i)
        list[count++] = (difference){j, j, 0, i};
    for (uint64_t k = 0; k < fit->op_count && count <= MOST_DIFFERENCES; k++) {
        const rl_op op = rl_op_kind(g->ops.items[fit->first_op + k]);
        const int32_t length = (int32_t)rl_op_length(g->ops.items[fit->first_op + k]);
        const difference whole = {j, j + (op == RL_OP_INSERTION ? 0 : length), i,
                                  i + (op == RL_OP_DELETION ? 0 : length)};
        if (op != RL_OP_ALIGNED)
            list[count++] = whole;
        for (int32_t at = 0; op == RL_OP_ALIGNED && count <= MOST_DIFFERENCES; at++) {
            at = (int32_t)rl_next_mismatch(letters + i, text + j, (uint64_t)at, (uint64_t)length);
            if (at == length)
                break;
            list[count++] = (difference){j + at, j + at + 1, i + at, i + at + 1};
        }
        i = whole.read_to;
        j = whole.text_to;
    }
    if (i < read->length)
        list[count++] = (difference){j, j, i, read->length};
    return count > MOST_DIFFERENCES ? 0 : count;
}

/* Whether the letters [from, to) of the read, as it is aligned, may match somewhere. */
static bool may_match(const rl_short_group *g, const rl_short_read *read, bool reverse,
                      int32_t from, int32_t to) {
    const uint8_t *letters = rl_read_on(g->work, read->number, reverse);
    const int64_t start = reverse ? read->length - to : from, end = start + to - from;
    const rl_read_seed *seeds = g->work->seeds.items;
    uint64_t i = read->seeds.from;
    for (; i < read->seeds.to && !seeds[i].is_tile; i++)
        if (seeds[i].from <= start && seeds[i].to >= end)
            return true;
    return (to - from < RL_SHORT_SEED || i == read->seeds.from) &&
           !memchr(letters + from, RL_UNKNOWN_BASE, (size_t)(to - from));
}

static bool add_equal_strings(census *c, const rl_short_read *read, const rl_fit *fit,
                              const difference *list, uint64_t count) {
    const rl_short_group *g = c->group;
    const uint8_t *letters = rl_read_on(g->work, read->number, fit->reverse);
    bool ok = add_unchanged(c, read, fit);
    uint64_t room = MOST_EQUAL_FITS;
    for (uint32_t i = read->last_fit; ok && room && i != RL_NONE; i = g->fits.items[i].earlier) {
        const rl_fit *other = &g->fits.items[i];
        const int32_t size = other->result.target_to - other->result.target_from;
        if (other->result.score != fit->result.score ||
            (size == fit->result.target_to - fit->result.target_from &&
             memcmp(g->text.items + other->text + other->result.target_from,
                    g->text.items + fit->text + fit->result.target_from, (size_t)size) == 0))
            continue;
        ok = add_unchanged(c, read, other);
        room--;
    }
    /* With more genomes, the count is an estimate anyway. */
    for (uint64_t k = 0; k < count && g->aligner->genomes->count <= RL_MOST_LOCATED; k++) {
        const difference d = list[k];
        if (d.text_to - d.text_from != 1 || d.read_to - d.read_from != 1)
            continue;
        for (const uint8_t *letter = (const uint8_t *)"ACGTN"; ok && *letter; letter++)
            if (*letter != letters[d.read_from] &&
                *letter != g->text.items[fit->text + (uint64_t)d.text_from])
                ok = add_string(c, read, fit, d, letter);
    }
    return ok;
}

static bool add_entry(census *c, rl_short_fragment *f, rl_short_read *read, bool last) {
    const rl_short_group *g = c->group;
    const rl_fit *fit = &g->fits.items[rl_chosen_place(g, read)->fit];
    const uint8_t *letters = rl_read_on(g->work, read->number, fit->reverse);
    difference list[MOST_DIFFERENCES + 2];
    const uint64_t count = list_differences(g, read, fit, list);
    census_entry entry = {.read = read, .fragment = f, .first = c->strings.count};
    if (!add_equal_strings(c, read, fit, list, count))
        return false;
    entry.first_better = c->strings.count;
    for (uint64_t k = 0; !last && k < count; k++) {
        const int32_t from = k ? list[k - 1].read_to : 0;
        const int32_t to = k + 1 < count ? list[k + 1].read_from : read->length;
        if (may_match(g, read, fit->reverse, from, to) &&
            !add_string(c, read, fit, list[k], letters + list[k].read_from))
            return false;
    }
    entry.end = c->strings.count;
    return RL_PUSH(g->work->job, &c->entries, entry);
}

/* Decides how many hits to locate. Two strings that are found to be one are counted once. */
static void plan_entry(const census *c, const census_entry *e) {
    const uint64_t most = rl_most_located(c->group->aligner);
    rl_read_seed *strings = c->strings.items;
    for (uint64_t i = e->first; i < e->end; i++) {
        for (uint64_t j = e->first; j < i; j++)
            if (strings[j].interval.first == strings[i].interval.first)
                strings[i].interval.count = 0;
        const uint64_t count = strings[i].interval.count;
        strings[i].located = count <= most ? count : i < e->first_better ? 0 : HINT_SAMPLE;
    }
}

static bool take_entry(census *c, const census_entry *e) {
    rl_short_group *g = c->group;
    rl_short_read *read = e->read;
    uint64_t genomes;
    if (!rl_count_genomes(g->work, c->strings.items + e->first, e->end - e->first, &genomes))
        return false;
    read->genomes = rl_max(read->genomes, genomes);
    read->aligned_text = c->strings.items[e->first];
    read->hints.from = g->hints.count;
    for (uint64_t i = e->first_better; i < e->end; i++)
        if (c->strings.items[i].hits && !RL_PUSH(g->work->job, &g->hints, c->strings.items[i]))
            return false;
    read->hints.to = g->hints.count;
    e->fragment->active |= read->hints.from < read->hints.to;
    return true;
}

/* A read that matches whole has been searched already: it is its MEM, if it has those. */
static bool list_entries(census *c, bool last) {
    rl_short_group *g = c->group;
    for (rl_short_fragment *f = g->fragments.items; f < g->fragments.items + g->fragments.count;
         f++) {
        for (rl_short_read *read = f->reads; f->active && read < f->reads + f->count; read++) {
            if (!read->partial || read->chosen == RL_NONE)
                continue;
            const bool is_whole = rl_chosen_place(g, read)->score == read->length &&
                                  read->seeds.from < read->seeds.to &&
                                  !g->work->seeds.items[read->seeds.from].is_tile;
            if (is_whole)
                read->aligned_text = g->work->seeds.items[read->seeds.from];
            if (!(is_whole ? rl_count_genomes(g->work, &read->aligned_text, 1, &read->genomes)
                           : add_entry(c, f, read, last)))
                return false;
        }
        f->active = false;
    }
    return true;
}

bool rl_take_census(rl_short_group *g, bool last) {
    census c = {.group = g};
    bool ok = list_entries(&c, last) && rl_search_seeds(g->work, c.letters.items, c.strings.items);
    for (uint64_t i = 0; ok && i < c.entries.count; i++)
        plan_entry(&c, &c.entries.items[i]);
    ok = ok && rl_locate_seeds(g->work, c.strings.items, c.strings.count, false);
    for (uint64_t i = 0; ok && i < c.entries.count; i++)
        ok = take_entry(&c, &c.entries.items[i]);
    free(c.letters.items);
    free(c.strings.items);
    free(c.entries.items);
    return ok;
}
