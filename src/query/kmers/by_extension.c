/* Counts k-mers a prefix at a time: each prefix is one batch of the driver.
 *
 * With both strands, a k-mer and its reverse complement have equal counts. So the extensions of a
 * prefix are its k-mers already, and only the canonical ones are kept and sorted. With one strand,
 * all prefixes are first extended into buckets (buckets.h), and a second drive takes those in
 * order. */
#include "index/genomes.h"
#include "io/driver.h"
#include "query/kmers/buckets.h"
#include "query/kmers/methods.h"
#include "query/search/hit_strings.h"

/* A bucket should have at most about so many k-mers, which then fit the second-level cache. */
#define BUCKET_KMERS 8192
/* So many strings that are extended together lie close enough in LF to be read as a stream. Each
 * takes about so many bytes, with the room that its vectors grow to. */
#define BATCH_KMERS (UINT64_C(1) << 17)
#define BATCH_KMER_BYTES 256

typedef struct kmer_counter {
    const runlap_search *search;
    rl_kmer_sink *sink;
    uint64_t prefix_length;
    rl_kmer_buckets buckets; /* for one strand only */
} kmer_counter;

typedef struct prefix_batch {
    uint64_t prefix;
    rl_extender extender;
    rl_kmer_sorter sorter;
    rl_kmers kmers;
    /* For counting genomes. */
    RL_VECTOR(runlap_range) ranks; /* two for each k-mer */
    rl_words counts;
    uint64_t *last_kmer; /* of each genome, as a number that is used once in the batch's life */
    uint64_t kmers_before;
} prefix_batch;

static void clear_prefix_batch(void *batch) {
    prefix_batch *b = batch;
    rl_extender_free(&b->extender);
    free(b->sorter.order.items);
    free(b->sorter.sorted.items);
    free(b->kmers.items);
    free(b->ranks.items);
    free(b->counts.items);
    free(b->last_kmer);
}

/* A variant makes k new k-mers and, as measured on genomes, about 16 runs. */
static uint64_t choose_prefix_length(const runlap_bwt *bwt, uint64_t k, uint64_t most) {
    const uint64_t kmers = rl_min(bwt->n, bwt->r * rl_ceil_div(k, 16));
    const uint64_t possible = UINT64_C(1) << rl_min(2 * k, 62);
    return (rl_width((rl_min(kmers, possible) - 1) / most) + 1) / 2;
}

static bool read_prefix(rl_job *job, rl_turn *turn) {
    const runlap_range *prefixes = turn->source;
    prefix_batch *b = turn->batch;
    (void)job;
    b->prefix = prefixes->from + turn->number;
    turn->last = b->prefix + 1 == prefixes->to;
    return true;
}

/* Fills `kmers` with what the batch's prefix extends to, under their canonical codes. */
static bool extend_batch(rl_job *job, const kmer_counter *c, prefix_batch *b) {
    const uint64_t k = c->sink->asked.k;
    const bool both_strands = c->search->index->both_strands;
    b->kmers.count = 0;
    if (!rl_extend_prefix(job, c->search, &b->extender, b->prefix, c->prefix_length, k))
        return false;
    for (const rl_extensions *list = b->extender.strings; list < b->extender.strings + 4; list++) {
        if (!RL_RESERVE(job, &b->kmers, list->count))
            return false;
        for (uint64_t i = 0; i < list->count; i++) {
            const rl_extension *s = &list->items[i];
            const rl_code code = rl_code_of(s), own = rl_reverse_complement_code(code, k);
            /* Both strands have a palindrome at each of its places. */
            rl_sa_interval ranks = {.count = s->count >> (both_strands && own == code)};
            if (c->sink->genomes)
                ranks = rl_interval_at(c->search, s->first, s->count);
            b->kmers.items[b->kmers.count] =
                (rl_kmer){.code = own < code ? own : code, .intervals = {ranks}};
            b->kmers.count += !both_strands || code <= own;
        }
    }
    return true;
}

static bool list_prefix(rl_job *job, const kmer_counter *c, prefix_batch *b) {
    const uint64_t k = c->sink->asked.k;
    if (!c->search->index->both_strands)
        return rl_buckets_take(job, &c->buckets, b->prefix, &b->kmers) &&
               rl_sort_kmers(job, &b->sorter, k - c->buckets.prefix_length, &b->kmers);
    return extend_batch(job, c, b) &&
           (c->sink->asked.histogram ||
            rl_sort_kmers(job, &b->sorter, k - c->prefix_length, &b->kmers));
}

typedef struct genome_count {
    const kmer_counter *counter;
    prefix_batch *batch;
} genome_count;

static bool count_new_genomes(void *context, rl_job *job, rl_hit_strings hits) {
    const genome_count *g = context;
    const runlap_genomes genomes = *g->counter->sink->genomes;
    const unsigned strand_bits = g->counter->search->index->both_strands;
    const uint64_t kmer = g->batch->kmers_before + hits.range / 2 + 1;
    uint64_t *last_kmer = g->batch->last_kmer, count = 0;
    (void)job;
    for (uint64_t i = 0; i < hits.count; i++) {
        const uint64_t genome = rl_genome_of(&genomes, hits.strings[i] >> strand_bits);
        count += last_kmer[genome] != kmer;
        last_kmer[genome] = kmer;
    }
    g->batch->counts.items[hits.range / 2] += count;
    return true;
}

static bool count_kmers(rl_job *job, const kmer_counter *c, prefix_batch *b) {
    const uint64_t count = b->kmers.count;
    const runlap_genomes *genomes = c->sink->genomes;
    if (!RL_RESERVE(job, &b->counts, count))
        return false;
    for (uint64_t i = 0; i < count; i++) {
        const rl_sa_interval *intervals = b->kmers.items[i].intervals;
        b->counts.items[i] = genomes ? 0 : intervals[0].count + intervals[1].count;
    }
    if (!genomes)
        return true;
    if (!RL_RESERVE(job, &b->ranks, 2 * count) ||
        (!b->last_kmer && !RL_NEW_ZERO(job, b->last_kmer, genomes->count)))
        return false;
    for (uint64_t i = 0; i < 2 * count; i++) {
        const rl_sa_interval interval = b->kmers.items[i / 2].intervals[i % 2];
        b->ranks.items[i] = (runlap_range){interval.first, interval.first + interval.count};
    }
    genome_count context = {.counter = c, .batch = b};
    const bool ok = rl_visit_hit_strings(job, c->search, b->ranks.items, 2 * count,
                                         count_new_genomes, &context);
    b->kmers_before += count;
    return ok;
}

/* Writes eight letters at a time, so up to seven bytes more than k. */
static void spell_code(rl_code code, uint64_t k, uint8_t *to) {
    const uint64_t ones = UINT64_C(0x0101010101010101);
    code <<= 2 * (RL_LONGEST_CODE - k);
    for (uint64_t done = 0; done < k; done += 8, code <<= 16) {
        uint64_t digits = (uint64_t)(code >> 112); /* spread out, to one in each byte */
        digits = (digits | digits << 24) & UINT64_C(0x000000FF000000FF);
        digits = (digits | digits << 12) & UINT64_C(0x000F000F000F000F);
        digits = __builtin_bswap64((digits | digits << 6) & 3 * ones);
        const uint64_t low = digits & ones, high = digits >> 1 & ones;
        rl_store64(to + done, 'A' * ones + ('C' - 'A') * low + ('G' - 'A') * high +
                                  ('T' + 'A' - 'C' - 'G') * (low & high));
    }
}

static bool pack_prefix(rl_job *job, rl_turn *turn) {
    const kmer_counter *c = turn->context;
    prefix_batch *b = turn->batch;
    const rl_kmer_parcel parcel = {.letters = turn->out, .counts = turn->scratch};
    if (!list_prefix(job, c, b) || !count_kmers(job, c, b) ||
        !rl_parcel_reserve(job, c->sink, parcel, b->kmers.count))
        return false;
    for (uint64_t i = 0; i < b->kmers.count; i++) {
        if (!rl_count_is_wanted(c->sink, b->counts.items[i]))
            continue;
        if (!c->sink->asked.histogram)
            spell_code(b->kmers.items[i].code, c->sink->asked.k,
                       parcel.letters->items + parcel.letters->count);
        rl_parcel_add(c->sink, parcel, b->counts.items[i]);
    }
    return true;
}

static bool deliver_parcel(rl_job *job, rl_turn *turn) {
    const kmer_counter *c = turn->context;
    return rl_sink_take(job, c->sink,
                        (rl_kmer_parcel){.letters = turn->out, .counts = turn->scratch});
}

static bool extend_prefix(rl_job *job, rl_turn *turn) {
    return extend_batch(job, turn->context, turn->batch);
}

static bool deliver_to_buckets(rl_job *job, rl_turn *turn) {
    kmer_counter *c = turn->context;
    const prefix_batch *b = turn->batch;
    return rl_buckets_add(job, &c->buckets, b->kmers.items, b->kmers.count);
}

static bool lf_is_intact(rl_job *job, const void *bwt) {
    return rl_any_intact(job, rl_lf_of(bwt));
}

static bool drive_prefixes(rl_job *job, kmer_counter *c, runlap_range prefixes, rl_driver driver) {
    driver.read = read_prefix;
    driver.source = &prefixes;
    driver.context = c;
    driver.batch_size = sizeof(prefix_batch);
    driver.clear = clear_prefix_batch;
    driver.check = lf_is_intact;
    driver.checked = &c->search->index->bwt;
    driver.batches = prefixes.to - prefixes.from;
    return rl_drive(job, &driver);
}

static bool count_in_passes(rl_job *job, kmer_counter *c, runlap_range all) {
    const rl_driver filling = {.work = extend_prefix, .deliver = deliver_to_buckets};
    const rl_driver emptying = {.work = pack_prefix, .deliver = deliver_parcel};
    rl_kmer_buckets *b = &c->buckets;
    const uint64_t k = c->sink->asked.k;
    /* A quarter of the memory is for the batches, and one for counting genomes. */
    *b = (rl_kmer_buckets){.k = k,
                           .prefix_length =
                               choose_prefix_length(&c->search->index->bwt, k, BUCKET_KMERS),
                           .keeps_ranks = c->sink->genomes != NULL,
                           .budget = job->options.memory / 4 * (c->sink->genomes ? 2 : 3)};
    const uint64_t buckets = UINT64_C(1) << 2 * b->prefix_length;
    bool ok = RL_NEW_ZERO(job, b->buckets, buckets);
    while (ok && b->pass.to < buckets) {
        b->pass = (runlap_range){b->pass.to, buckets};
        b->bytes = 0;
        rl_stage(job, "finding k-mers");
        ok = drive_prefixes(job, c, all, filling);
        rl_stage(job, "counting k-mers");
        ok = ok && drive_prefixes(job, c, b->pass, emptying);
    }
    for (uint64_t prefix = 0; b->buckets && prefix < buckets; prefix++)
        free(b->buckets[prefix].items);
    free(b->buckets);
    return ok;
}

bool rl_kmers_by_extension(rl_job *job, const runlap_search *search, rl_kmer_sink *sink) {
    runlap_index *index = search->index;
    const uint64_t affordable = job->options.memory / 4 / rl_driver_slots(job) / BATCH_KMER_BYTES;
    const uint64_t most = rl_min(rl_max(affordable, BUCKET_KMERS / 8), BATCH_KMERS);
    kmer_counter c = {.search = search,
                      .sink = sink,
                      .prefix_length = choose_prefix_length(&index->bwt, sink->asked.k, most)};
    const runlap_range all = {0, UINT64_C(1) << 2 * c.prefix_length};
    const rl_driver direct = {.work = pack_prefix, .deliver = deliver_parcel};
    if (sink->genomes && !rl_index_need(job, index, rl_own_levels(index)))
        return false;
    rl_stage(job, "counting k-mers");
    if (index->both_strands ? !drive_prefixes(job, &c, all, direct)
                            : !count_in_passes(job, &c, all))
        return false;
    return !sink->asked.histogram || rl_sink_give_histogram(job, sink, 1);
}
