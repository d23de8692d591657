/* Problem. Extension takes k steps for each distinct k-mer, and a large k has many of those.
 *
 * Idea. The suffixes that begin with one k-mer are neighbours in the suffix array, and their LCP
 * values are at least k. So one pass over SA and LCP cuts the ranks into *groups*, in lexicographic
 * order, whatever k is. A group is a k-mer if its first suffix has k letters before any N or
 * sentinel. Letters are read only for a list.
 *
 * Invariant. The index has both strands, so a k-mer and its reverse complement are two groups of
 * one size. A list keeps the one that sorts first. A histogram takes both, and is halved in the
 * end. A palindrome is one group that has the *mirror* of its own first position: the same letters
 * of the record, on the other strand. It has every place twice, and goes into a histogram twice. */
#include "bwt/tables/n_runs.h"
#include "formats/sequences/alphabet.h"
#include "index/genomes.h"
#include "query/kmers/methods.h"
#include "query/kmers/other_strand.h"

/* The letters that are read in one call. */
#define LETTERS_AT_ONCE (UINT64_C(1) << 20)

typedef struct rank_group {
    uint64_t number;
    uint64_t position, mirror; /* of its first rank */
    uint64_t count;            /* of its ranks or genomes so far */
    bool is_kmer, is_palindrome;
} rank_group;

typedef struct group_scan {
    runlap_index *index;
    rl_kmer_sink *sink;
    rl_n_runs n_runs;
    rank_group group;
    uint64_t *last_group; /* of each genome */
    /* The k-mers that wait for their letters. */
    RL_VECTOR(rl_excerpt) excerpts;
    rl_words counts;
    rl_bytes text, parcel_letters, parcel_counts;
} group_scan;

static bool is_canonical(const uint8_t *letters, uint64_t k) {
    uint64_t i = 0;
    while (i < k / 2 && letters[i] == rl_complement(letters[k - 1 - i]))
        i++;
    return letters[i] <= rl_complement(letters[k - 1 - i]) || 2 * i == k;
}

static bool read_waiting_kmers(rl_job *job, group_scan *s) {
    const uint64_t size = s->excerpts.count * s->sink->asked.k;
    rl_text_loan loan = {0};
    const bool ok =
        RL_RESERVE(job, &s->text, size) &&
        rl_text_borrow(job, &s->index->text_cache, &s->index->bwt, size, job->options.memory / 4,
                       &loan) &&
        rl_text_read(job, &loan.text, s->excerpts.items, s->excerpts.count, s->text.items);
    rl_text_give_back(&loan);
    return ok;
}

static bool give_waiting_kmers(rl_job *job, group_scan *s) {
    const rl_kmer_parcel parcel = {.letters = &s->parcel_letters, .counts = &s->parcel_counts};
    const uint64_t k = s->sink->asked.k;
    const bool lists = !s->sink->asked.histogram;
    if (!s->counts.count)
        return true;
    if ((lists && !read_waiting_kmers(job, s)) ||
        !rl_parcel_reserve(job, s->sink, parcel, s->counts.count))
        return false;
    for (uint64_t i = 0; i < s->counts.count; i++) {
        if (lists && !is_canonical(s->text.items + i * k, k))
            continue;
        if (lists)
            memcpy(parcel.letters->items + parcel.letters->count, s->text.items + i * k, k);
        rl_parcel_add(s->sink, parcel, s->counts.items[i]);
    }
    s->counts.count = s->excerpts.count = 0;
    return rl_sink_take(job, s->sink, parcel);
}

static bool end_group(rl_job *job, group_scan *s) {
    const rank_group *g = &s->group;
    const uint64_t count = g->count >> (g->is_palindrome && !s->sink->genomes);
    const uint64_t k = s->sink->asked.k, waiting = s->counts.count;
    if (!g->is_kmer || !rl_count_is_wanted(s->sink, count))
        return true;
    if (!RL_PUSH(job, &s->counts, count))
        return false;
    if (s->sink->asked.histogram)
        return (!g->is_palindrome || RL_PUSH(job, &s->counts, count)) &&
               (waiting < LETTERS_AT_ONCE / 64 || give_waiting_kmers(job, s));
    const rl_excerpt letters = {.from = g->position, .to = g->position + k, .out = waiting * k};
    return RL_PUSH(job, &s->excerpts, letters) &&
           (letters.out + k < LETTERS_AT_ONCE || give_waiting_kmers(job, s));
}

static rank_group begin_group(const group_scan *s, uint64_t rank, uint64_t position) {
    const uint64_t k = s->sink->asked.k;
    const rl_partition *strings = &s->index->bwt.strings;
    const uint64_t string = rl_segment_of(strings, position);
    const bool fits = position + k < rl_get(strings->starts, string + 1);
    /* The two strands lie on either side of the first one's sentinel. */
    const uint64_t sentinel = rl_get(strings->starts, string | 1) - 1;
    return (rank_group){.number = s->group.number + 1,
                        .position = position,
                        .mirror = 2 * sentinel - (position + k - 1),
                        .is_kmer = fits && (!s->n_runs.text.count ||
                                            rl_symbols_before_n(&s->n_runs, rank, position) >= k)};
}

static bool scan_block(rl_job *job, group_scan *s, const runlap_block *block) {
    const runlap_genomes *genomes = s->sink->genomes;
    for (uint64_t i = 0; i < block->count; i++) {
        const uint64_t position = block->sa[i];
        if (block->lcp[i] < s->sink->asked.k) {
            if (!end_group(job, s))
                return false;
            s->group = begin_group(s, block->first + i, position);
        }
        s->group.is_palindrome |= position == s->group.mirror;
        if (!genomes) {
            s->group.count++;
            continue;
        }
        const uint64_t string = rl_segment_of(&s->index->bwt.strings, position);
        uint64_t *last = &s->last_group[rl_genome_of(genomes, string / 2)];
        s->group.count += *last != s->group.number;
        *last = s->group.number;
    }
    return true;
}

static bool scan_ranks(rl_job *job, group_scan *s) {
    const unsigned arrays = RUNLAP_ARRAY_SA | RUNLAP_ARRAY_LCP;
    const runlap_block *block = NULL;
    runlap_stream *stream = NULL;
    rl_job inner; /* only for its error */
    rl_job_start_plain(&inner);
    bool ok = !runlap_stream_open(s->index, arrays, NULL, &job->options, &stream, &inner.error);
    rl_stage(job, "counting k-mers");
    while (ok) {
        ok = runlap_stream_next(stream, &block, &inner.error) == RUNLAP_OK;
        if (!block || !scan_block(job, s, block) ||
            !rl_progress(job, block->first, s->index->bwt.n))
            break;
    }
    runlap_stream_free(stream);
    inner.failed = !ok;
    return rl_job_adopt(job, &inner) && rl_job_ok(job);
}

static bool scan_groups(rl_job *job, group_scan *s) {
    const int n = runlap_bwt_symbol(&s->index->bwt, 'N');
    if (s->sink->genomes && !RL_NEW_ZERO(job, s->last_group, s->sink->genomes->count))
        return false;
    if (!rl_index_need(job, s->index, RL_ALL_PARTS | rl_own_levels(s->index)) ||
        !rl_find_n_runs(job, s->index->whole, n < 0 ? 0 : (uint64_t)n, &s->n_runs))
        return false;
    if (!scan_ranks(job, s) || !end_group(job, s) || !give_waiting_kmers(job, s))
        return false;
    return !s->sink->asked.histogram || rl_sink_give_histogram(job, s->sink, 2);
}

bool rl_kmers_by_lcp(rl_job *job, runlap_index *index, rl_kmer_sink *sink) {
    group_scan s = {.index = index->both_strands ? index : rl_with_other_strand(job, index),
                    .sink = sink};
    const bool ok = s.index && scan_groups(job, &s);
    if (s.index != index)
        runlap_index_free(s.index);
    rl_partition_free(&s.n_runs.text);
    free(s.last_group);
    free(s.excerpts.items);
    free(s.counts.items);
    free(s.text.items);
    free(s.parcel_letters.items);
    free(s.parcel_counts.items);
    return ok;
}
