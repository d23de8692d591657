/* Problem. An inexact search gives an interval for each string that it finds, and one pattern may
 * have more of those than memory holds. Their order must not depend on the threads, the shard or
 * the memory, although those decide whether there is a table of left extensions.
 *
 * Idea. A batch's patterns are searched one after another, in *rounds* that end after so many
 * intervals or so many visits. Where order matters, a pattern's leaves are gathered and sorted: by
 * mismatches, strand and rank. If there are more than MOST_SORTED, they are thrown away, and the
 * pattern is *streamed* instead: one plain tree for each number of mismatches and each strand, with
 * the leaves in the order in which they come.
 *
 * Invariant. `ready` has the intervals of the patterns before `pattern` that no round has handed
 * over, and after them those of `pattern` whose place is certain.
 *
 * Example. Twenty N, as a degenerate pattern, pass MOST_SORTED at once. They are then streamed, and
 * 5 million distinct strings on two strands take 300 rounds, in 2 MB. */
#include "query/locate/finder.h"
#include "formats/patterns/oligo.h"

#include "base/sort.h"
#include "query/inexact/left_extensions.h"
#include "query/inexact/passes.h"
#include "query/locate/exact.h"
#include "query/locate/sites.h"

/* Changing this changes the order of some outputs. A guide in an Alu has a few thousand leaves. */
#define MOST_SORTED (UINT64_C(1) << 14)
#define ROUND_INTERVALS (UINT64_C(1) << 15)
/* About 0.1 s, after which a call can be cancelled. */
#define ROUND_VISITS (UINT64_C(1) << 21)

/* What a slot of the driver takes, with buffers that grow by half. An interval is a leaf in
 * `ready`, and then has its ranks, its origin, its item of `before` and a count. */
#define INTERVAL_BYTES (3 * (2 * sizeof(rl_leaf) + 16) / 2)
/* A variant is a word in its list, and may become a node. */
#define VARIANT_BYTES (3 * (8 + sizeof(rl_node)) / 2)
/* An exact search's probes, intervals and patterns; or an inexact one's patterns, stack and paths.
 */
#define SEARCH_BYTES (UINT64_C(3) << 18)
/* One pattern's leaves are gathered, have two pairs each for the sort, and become intervals. */
#define SORTING_BYTES (MOST_SORTED * (2 * sizeof(rl_leaf) + 2 * sizeof(rl_pair) + INTERVAL_BYTES))
/* Fewer threads are used rather than rounds, lists of variants or slices that are smaller than
 * this.
 */
#define LEAST_ROUND_INTERVALS (UINT64_C(1) << 11)
#define LEAST_VARIANTS (UINT64_C(1) << 12)
#define LEAST_SLICE_BYTES (UINT64_C(1) << 18)
/* However little memory is allowed, the stretches of a pattern with edits may take so much. */
#define LEAST_SITE_BYTES (UINT64_C(1) << 22)

/* What all threads of a query share. */
typedef struct finder {
    rl_batches *batches;
    rl_need need;
    uint16_t accepted[2][256]; /* as in rl_strand, for each strand */
    unsigned table_depth;      /* 0 if there is to be no table */
    _Atomic uint64_t visits;   /* so far, until there is one */
    atomic_bool building, built;
    rl_extension_table table;
    uint64_t round_intervals, most_variants, slice_bytes; /* as the memory allows */
    _Atomic uint64_t missed_with_n;                       /* patterns that have an N and no hit */
} finder;

/* Where a batch's search stands. */
typedef struct rl_finding {
    uint64_t pattern;
    uint64_t turn; /* strands begun; for a streamed pattern, trees begun */
    bool streamed;
    rl_passes passes;
    rl_tree tree;
    rl_leaves fresh, gathered, ready;
    rl_variant_lists lists;
    RL_VECTOR(rl_pair) pairs;
    rl_site_space sites;
} finding;

static void free_finding(finding *f) {
    free(f->tree.stack.items);
    free(f->fresh.items);
    free(f->gathered.items);
    free(f->ready.items);
    free(f->lists.variants.items);
    free(f->lists.paths.items);
    free(f->lists.trails[0].items);
    free(f->lists.trails[1].items);
    free(f->pairs.items);
    rl_site_space_free(&f->sites);
    free(f);
}

static void clear_hit_batch(void *batch) {
    rl_hit_batch *b = batch;
    rl_batch_free(&b->batch);
    free(b->intervals.items);
    free(b->origins.items);
    free(b->counts.items);
    free(b->before.items);
    if (b->finding)
        free_finding(b->finding);
}

static bool append_leaves(rl_job *job, rl_leaves *to, const rl_leaves *from) {
    if (!from->count)
        return true;
    if (!RL_RESERVE(job, to, from->count))
        return false;
    memcpy(to->items + to->count, from->items, from->count * sizeof *from->items);
    to->count += from->count;
    return true;
}

/* Moves the gathered leaves to `ready`, in order. */
static bool sort_gathered(rl_job *job, const rl_hit_batch *b, finding *f) {
    const rl_leaf *leaves = f->gathered.items;
    const uint64_t count = f->gathered.count;
    const unsigned rank_bits = rl_width(b->batch.search->index->bwt.n);
    if (!RL_RESERVE(job, &f->pairs, 2 * count) || !RL_RESERVE(job, &f->ready, count))
        return false;
    for (uint64_t i = 0; i < count; i++) {
        const uint64_t strand = leaves[i].origin.search & (b->strands - 1);
        const uint64_t tree = UINT64_C(2) * leaves[i].origin.mismatches + strand;
        f->pairs.items[i] = (rl_pair){.key = tree << rank_bits | leaves[i].ranks.first, .value = i};
    }
    const rl_pair *sorted = rl_sort_pairs(f->pairs.items, f->pairs.items + count, count,
                                          rank_bits + rl_width(2 * RUNLAP_MAX_MISMATCHES + 1));
    for (uint64_t i = 0; i < count; i++)
        f->ready.items[f->ready.count++] = leaves[sorted[i].value];
    f->gathered.count = 0;
    return true;
}

/* Deals with the leaves that the tree has just given. */
static bool take_fresh(rl_job *job, const finder *shared, finding *f) {
    const bool sorted = shared->need == RL_NEED_ORDER && !f->streamed;
    if (!f->streamed && f->fresh.count)
        rl_passes_note(&f->passes, f->fresh.items, f->fresh.count);
    if (!f->tree.bounds.from && !append_leaves(job, sorted ? &f->gathered : &f->ready, &f->fresh))
        return false;
    f->fresh.count = 0;
    if (f->gathered.count > MOST_SORTED) {
        f->gathered.count = f->tree.stack.count = f->turn = 0;
        f->streamed = true;
    }
    return true;
}

static void take_turn(const finder *shared, const rl_hit_batch *b, finding *f) {
    const uint64_t from = rl_pattern_start(&b->batch, f->pattern),
                   to = b->batch.patterns.ends.items[f->pattern];
    const uint64_t reverse = f->turn++ % b->strands;
    const uint64_t exact = rl_min(shared->batches->query.exact_end, to - from);
    f->tree.number = (uint32_t)(f->pattern * b->strands + reverse);
    f->tree.strand = (rl_strand){
        .letters = b->batch.patterns.letters.items,
        .origin = reverse ? from : to - 1,
        .step = reverse ? 1 : UINT64_MAX,
        .length = to - from,
        .accepted = shared->accepted[reverse],
        .exact = {reverse && exact ? to - from - exact : 0, reverse && exact ? to - from : exact}};
}

/* Sets the strand and the bounds of the pattern's next tree. False if it has no more. */
static bool choose_tree(const finder *shared, const rl_hit_batch *b, finding *f) {
    const uint64_t length =
        b->batch.patterns.ends.items[f->pattern] - rl_pattern_start(&b->batch, f->pattern);
    const uint64_t most = rl_min(shared->batches->query.mismatches, length);
    if (f->streamed) {
        const uint64_t exactly = f->turn / b->strands;
        take_turn(shared, b, f);
        f->tree.bounds = (rl_bounds){
            .head_end = length, .head_least = exactly, .head_most = exactly, .most = exactly};
        return exactly <= most;
    }
    while (!f->turn || !rl_passes_next(&f->passes, &f->tree.bounds)) {
        if (f->turn == b->strands || !length)
            return false;
        take_turn(shared, b, f);
        f->passes = rl_passes_start(
            length, most, rl_extensions_depth(&b->batch.search->index->bwt) + RL_EXTENSION);
    }
    return true;
}

static void leave_pattern(finding *f) {
    f->pattern++;
    f->turn = f->tree.stack.count = 0;
    f->streamed = false;
}

/* Plants the pattern's next tree, or else ends the pattern. */
static bool plant_next(rl_job *job, const finder *shared, const rl_hit_batch *b, finding *f) {
    if (!choose_tree(shared, b, f)) {
        leave_pattern(f);
        return sort_gathered(job, b, f);
    }
    f->tree.needs_ranks = shared->need != RL_NEED_COUNTS && !f->tree.bounds.from;
    if (!f->streamed && shared->built)
        return rl_plant_variants(job, &shared->table, &f->tree, shared->most_variants, &f->lists);
    return rl_tree_plant(job, &f->tree);
}

/* The table takes about as long as two visits for each row of LF. It is built once the query has
 * made a quarter of that many, while any other threads go on without it. */
static bool note_visits(rl_job *job, finder *shared, uint64_t visits) {
    const runlap_search *search = shared->batches->search;
    if (!shared->table_depth || shared->building)
        return true;
    if (atomic_fetch_add(&shared->visits, visits) + visits <
            rl_any_rows(rl_lf_of(&search->index->bwt)) / 2 ||
        atomic_exchange(&shared->building, true))
        return true;
    const bool ok = rl_kmer_table_require(job, search, shared->table_depth);
    if (!ok || search->kmers->depth < shared->table_depth) { /* another query is deepening it */
        shared->building = false;
        return ok;
    }
    shared->built = rl_extensions_build(job, &shared->table, search, shared->table_depth);
    return shared->built;
}

/* With edits, a round takes whole patterns, as each one's hits are chosen together. */
static bool search_round_with_edits(rl_job *job, const finder *shared, const rl_hit_batch *b,
                                    finding *f) {
    const uint64_t memory = rl_max(job->options.memory, LEAST_SITE_BYTES);
    for (; f->pattern < b->batch.count && f->ready.count < shared->round_intervals;
         leave_pattern(f)) {
        for (uint64_t reverse = 0; reverse < b->strands; reverse++) {
            take_turn(shared, b, f);
            if (f->tree.strand.length &&
                !rl_find_sites(job, b->batch.search, &f->tree.strand, reverse,
                               (unsigned)shared->batches->query.edits, f->tree.number, memory,
                               &f->sites, &f->gathered))
                return false;
        }
        if (!sort_gathered(job, b, f) || !rl_job_go_on(job))
            return false;
    }
    return true;
}

static bool search_round(rl_job *job, finder *shared, const rl_hit_batch *b, finding *f) {
    const uint64_t max_hits = shared->batches->query.max_hits;
    if (shared->batches->query.edits)
        return search_round_with_edits(job, shared, b, f);
    if (f->streamed && max_hits && b->counts.items[f->pattern] > max_hits)
        leave_pattern(f);
    f->tree.visits = 0;
    while (f->pattern < b->batch.count && f->ready.count < shared->round_intervals &&
           f->tree.visits < ROUND_VISITS) {
        const uint64_t before = f->tree.visits;
        if (!f->tree.stack.count && !plant_next(job, shared, b, f))
            return false;
        if (!rl_tree_traverse(job, &f->tree, &f->fresh, MOST_SORTED / 4, ROUND_VISITS))
            return false;
        if (!take_fresh(job, shared, f) || !note_visits(job, shared, f->tree.visits - before))
            return false;
    }
    return true;
}

static bool hand_over_intervals(rl_job *job, rl_hit_batch *b, rl_leaves *ready) {
    if (!RL_RESERVE(job, &b->intervals, ready->count) ||
        !RL_RESERVE(job, &b->origins, ready->count))
        return false;
    for (uint64_t i = 0; i < ready->count; i++) {
        b->intervals.items[i] = ready->items[i].ranks;
        b->origins.items[i] = ready->items[i].origin;
    }
    b->intervals.count = b->origins.count = ready->count;
    ready->count = 0;
    return true;
}

static bool read_hit_batch(rl_job *job, rl_turn *turn) {
    const finder *shared = turn->source;
    rl_hit_batch *b = turn->batch;
    b->strands = shared->batches->strands;
    b->drops_odd = rl_drops_odd(shared->batches);
    b->slice_bytes = shared->slice_bytes;
    if (!rl_batches_read(job, shared->batches, turn) ||
        !RL_RESERVE(job, &b->counts, b->batch.count))
        return false;
    memset(b->counts.items, 0, b->batch.count * sizeof *b->counts.items);
    return true;
}

static bool find_round(rl_job *job, rl_turn *turn) {
    finder *shared = turn->source;
    rl_hit_batch *b = turn->batch;
    b->intervals.count = b->origins.count = 0;
    if (!rl_is_inexact(&shared->batches->query)) {
        if (!RL_RESERVE(job, &b->intervals, b->batch.count * b->strands))
            return false;
        b->intervals.count = b->batch.count * b->strands;
        return rl_find_exactly(job, &b->batch, b->strands, b->intervals.items);
    }
    if (!b->finding && !RL_NEW_ZERO(job, b->finding, 1))
        return false;
    finding *f = b->finding;
    f->tree.search = b->batch.search;
    f->pattern = turn->unfinished ? f->pattern : 0;
    if (!search_round(job, shared, b, f))
        return false;
    rl_count_steps(b->batch.search, f->tree.visits);
    turn->unfinished = f->pattern < b->batch.count;
    /* A round without intervals has no slices, so the next need not wait for earlier batches. */
    return (turn->unfinished && f->ready.count < shared->round_intervals) ||
           hand_over_intervals(job, b, &f->ready);
}

/* A primer or a guide with N most likely means any base by it. Intervals come by pattern, so those
 * without a hit lie between them. */
static void count_missed_with_n(finder *shared, rl_hit_batch *b, bool last_round) {
    const uint8_t *letters = b->batch.patterns.letters.items;
    for (uint64_t i = 0; i < b->intervals.count + last_round; i++) {
        if (i < b->intervals.count && !b->intervals.items[i].count)
            continue;
        const uint64_t matched = i < b->intervals.count ? rl_pattern_of(b, i) : b->batch.count;
        for (; b->first_unmatched < matched; b->first_unmatched++) {
            const runlap_range own = rl_pattern_letters(&b->batch, b->first_unmatched);
            if (own.to - own.from <= RL_LONGEST_OLIGO &&
                memchr(letters + own.from, 'N', own.to - own.from))
                shared->missed_with_n++;
        }
        b->first_unmatched = matched + 1;
    }
    b->first_unmatched = last_round ? 0 : b->first_unmatched;
}

bool rl_find_intervals(rl_job *job, rl_turn *turn) {
    finder *shared = turn->source;
    rl_hit_batch *b = turn->batch;
    const runlap_query *query = &shared->batches->query;
    const rl_bytes *letters = &b->batch.patterns.letters;
    if (!find_round(job, turn))
        return false;
    if (b->batch.search->index->dna && !query->degenerate && !query->skip_n &&
        memchr(letters->items, 'N', letters->count))
        count_missed_with_n(shared, b, !turn->unfinished);
    return true;
}

/* The set of symbols that a byte of a pattern of DNA matches on a strand. */
static uint16_t accepted_bases(const uint16_t *symbols, uint8_t byte, bool degenerate) {
    const bool letter = (byte | 0x20U) - 'a' < 26;
    const unsigned bases = rl_code_bases(rl_code_bases(byte) ? byte : 'N');
    unsigned set = degenerate ? 0 : 1U << symbols[byte] % 8;
    for (unsigned digit = 0; degenerate && letter && digit < 4; digit++)
        set |= (bases >> digit & 1) << symbols[(uint8_t) "ACGT"[digit]] % 8;
    return (uint16_t)(set & ~1U); /* symbol 0 stands for a letter that the text lacks */
}

static void start_finder(const rl_job *job, finder *shared, rl_batches *batches) {
    const runlap_search *search = batches->search;
    const runlap_bwt *bwt = &search->index->bwt;
    const runlap_query *query = &batches->query;
    for (unsigned reverse = 0; reverse < 2; reverse++)
        for (unsigned byte = 0; byte < 256; byte++)
            shared->accepted[reverse][byte] =
                search->index->dna
                    ? accepted_bases(search->symbols[reverse], (uint8_t)byte, query->degenerate)
                    : search->symbols[0][byte];
    shared->table_depth = search->index->dna && search->kmers->packs ? rl_extensions_depth(bwt) : 0;
    while (shared->table_depth &&
           rl_extensions_bytes(shared->table_depth) > job->options.memory / 4)
        shared->table_depth--;
    /* Slower searches make smaller batches, to keep all threads busy. With three mismatches a batch
     * has 256 searches and takes some 50 ms: below that, searching and locating evict each other's
     * tables from the cache too often. */
    batches->most_searches >>=
        rl_max(query->mismatches, 2 * query->edits) + (query->degenerate ? 3 : 1);
    shared->table_depth = query->edits ? 0 : shared->table_depth;
}

/* The variants of a pattern of plain bases. A degenerate one is allowed two N among them. */
static uint64_t usual_variants(const runlap_query *query, unsigned depth) {
    uint64_t variants = 0, with = query->degenerate ? 16 : 1; /* those with k mismatches */
    for (uint64_t k = 0; k <= rl_min(query->mismatches, depth); k++) {
        variants += with;
        with = with * 3 * (depth - k) / (k + 1);
    }
    return rl_min(rl_max(variants, LEAST_VARIANTS), RL_MOST_VARIANTS);
}

/* Uses no more threads than leave each slot the least that it needs. Of what is then to spare,
 * slices get half, and rounds and variants a quarter each. None of this changes the output. */
static void fit_to_memory(rl_job *job, finder *shared) {
    const runlap_query *query = &shared->batches->query;
    const uint64_t variants = shared->table_depth ? usual_variants(query, shared->table_depth) : 0;
    uint64_t least = SEARCH_BYTES + LEAST_SLICE_BYTES + variants * VARIANT_BYTES;
    if (rl_is_inexact(query))
        least += LEAST_ROUND_INTERVALS * INTERVAL_BYTES +
                 (shared->need == RL_NEED_ORDER ? SORTING_BYTES : 0);
    const uint64_t share = rl_driver_fit(job, least), spare = share - rl_min(share, least);
    shared->slice_bytes = LEAST_SLICE_BYTES + spare / 2;
    shared->round_intervals =
        rl_min(LEAST_ROUND_INTERVALS + spare / 4 / INTERVAL_BYTES, ROUND_INTERVALS);
    shared->most_variants = rl_min(variants + spare / 4 / VARIANT_BYTES, RL_MOST_VARIANTS);
}

bool rl_run_hit_query(rl_job *job, rl_batches *batches, rl_need need, rl_driver driver) {
    const runlap_query *query = &batches->query;
    finder shared = {.batches = batches, .need = need};
    if (query->mismatches > RUNLAP_MAX_MISMATCHES)
        return RL_BAD_CALL(job, "%" PRIu32 " mismatches are too many: the limit is %d",
                           query->mismatches, RUNLAP_MAX_MISMATCHES);
    if (query->edits > RUNLAP_MAX_EDITS)
        return RL_BAD_CALL(job, "%" PRIu64 " edits are too many: the limit is %d", query->edits,
                           RUNLAP_MAX_EDITS);
    if (query->edits && query->mismatches && query->mismatches != query->edits)
        return RL_BAD_CALL(job, "`edits` count the `mismatches` too; give one of the two");
    if (query->edits &&
        !rl_index_need(job, batches->search->index, rl_locating_parts(batches->search->index)))
        return false;
    if (query->degenerate && !batches->search->index->dna)
        return RL_BAD_CALL(job, "`degenerate` needs an index of DNA, and this one is of bytes");
    if (rl_is_inexact(query))
        start_finder(job, &shared, batches);
    fit_to_memory(job, &shared);
    driver.read = read_hit_batch;
    driver.source = &shared;
    driver.batch_size = sizeof(rl_hit_batch);
    driver.clear = clear_hit_batch;
    const bool ok = rl_run_query(job, batches, driver);
    if (ok && shared.missed_with_n)
        rl_warn(job,
                "patterns with an N and no hit: %" PRIu64
                "; N matches only N, but any base with `degenerate`",
                (uint64_t)shared.missed_with_n);
    rl_extensions_free(&shared.table);
    return ok;
}
