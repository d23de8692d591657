/* The labels of reads, and the closest ones, against a plain scan. */
#include "query/classify/sample.h"
#include "support/support.h"

#include <string.h>

#define MOST_GENOMES 160
#define LENGTH 240
#define READ_LENGTH 70
#define LEAST 12
#define LINEAGE 24

typedef struct world {
    unsigned count;
    char genomes[MOST_GENOMES][2 * LENGTH + 2]; /* both strands, with a mark between them */
    char names[MOST_GENOMES][8], lineages[MOST_GENOMES][LINEAGE];
    runlap_index *index;
    runlap_search *search;
    runlap_labels *labels;
} world;

static void vary(char *letters, size_t length, uint64_t count, uint64_t *seed) {
    while (count--)
        letters[below(seed, length)] = "ACGTACGTN"[below(seed, 9)];
}

/* Each genome is a variant of an earlier one, and mostly has its lineage. Lineages have one to
 * three names, and in some kinds all begin alike. */
static world *make_world(unsigned kind, unsigned count, uint64_t *seed) {
    world *w = items(1, sizeof *w);
    runlap_string strings[MOST_GENOMES];
    const char *names[MOST_GENOMES], *lineages[MOST_GENOMES];
    for (unsigned i = 0; i < count; i++) {
        const unsigned parent = i ? (unsigned)below(seed, i) : 0;
        char *own = w->genomes[i];
        for (size_t at = 0; at < LENGTH; at++)
            own[at] = (char)(i ? w->genomes[parent][at] : "ACGT"[below(seed, 4)]);
        vary(own, LENGTH, below(seed, 3), seed);
        if (below(seed, 12) == 0)
            memmove(own + below(seed, LENGTH - 40), own + below(seed, LENGTH - 40), 40);
        own[LENGTH] = '$';
        memcpy(own + LENGTH + 1, own, LENGTH);
        runlap_reverse_complement(own + LENGTH + 1, LENGTH);
        char fresh[LINEAGE];
        (void)snprintf(fresh, sizeof fresh, "%s%c;%c;%c", kind % 2 ? "z;" : "",
                       (int)('a' + below(seed, 3)), (int)('f' + below(seed, 2)),
                       (int)('p' + below(seed, 3)));
        fresh[strlen(fresh) - (below(seed, 5) ? 0 : 2)] = 0;
        memcpy(w->lineages[i], i && below(seed, 8) ? w->lineages[parent] : fresh, LINEAGE);
        (void)snprintf(w->names[i], sizeof w->names[i], "g%u", i % 1000);
        if (kind % 3 == 2)
            memcpy(w->lineages[i], w->names[i], sizeof w->names[i]);
        strings[i] = (runlap_string){own + (below(seed, 2) ? LENGTH + 1 : 0), LENGTH};
        names[i] = w->names[i];
        lineages[i] = w->lineages[i];
    }
    const index_form form = next_form();
    const runlap_input input = {.size = sizeof input,
                                .alphabet = RUNLAP_ALPHABET_DNA,
                                .both_strands = kind / 2 % 2,
                                .form = form_to_build(form)};
    OK(runlap_index_from_strings(strings, names, w->count = count, &input, NULL, &w->index,
                                 &error));
    w->index = put_in_form(w->index, form);
    OK(runlap_search_new(w->index, NULL, &w->search, &error));
    OK(runlap_labels_new(w->index, names, lineages, kind % 3 == 2 ? 0 : count, NULL, &w->labels,
                         &error));
    return w;
}

static void free_world(world *w) {
    runlap_labels_free(w->labels);
    runlap_search_free(w->search);
    runlap_index_free(w->index);
    free(w);
}

static runlap_string make_read(const char *genome, char *room, uint64_t *seed) {
    const size_t length = below(seed, 10) ? READ_LENGTH : below(seed, READ_LENGTH);
    memcpy(room, genome + below(seed, LENGTH - length) + below(seed, 2) * (LENGTH + 1), length);
    vary(room, READ_LENGTH, below(seed, 15) ? below(seed, 4) : 25, seed);
    return (runlap_string){room, length};
}

typedef struct match {
    uint64_t length, count;
    uint8_t hits[MOST_GENOMES];
} match;

typedef struct scanned {
    match matches[2 * READ_LENGTH];
    uint64_t count, length, covered;
} scanned;

static size_t shared_letters(const char *read, size_t length, const char *text) {
    size_t shared = 0;
    while (shared < length && read[shared] == text[shared] && read[shared] != 'N')
        shared++;
    return shared;
}

/* Adds a read's MEMs: the longest match from each start, unless that of an earlier one holds it. */
static void scan_read(const world *w, runlap_string read, scanned *s) {
    s->length += read.length;
    for (size_t start = 0, reach = 0, covered_to = 0; start + LEAST <= read.length; start++) {
        const char *from = read.bytes + start;
        const size_t needed = reach >= start + LEAST ? reach - start + 1 : LEAST;
        match m = {.length = needed};
        for (unsigned g = 0; g < w->count && start + needed <= read.length; g++) {
            const char *end = w->genomes[g] + 2 * LENGTH + 1;
            for (const char *at = w->genomes[g];
                 (at = memmem(at, (size_t)(end - at), from, needed)); at++) {
                const size_t shared = shared_letters(from, read.length - start, at);
                m = shared > m.length ? (match){.length = shared} : m;
                m.hits[g] = (uint8_t)(m.hits[g] + (shared == m.length));
                m.count += shared == m.length;
            }
        }
        if (m.count) {
            reach = start + m.length;
            s->covered += reach - (covered_to > start ? covered_to : start);
            covered_to = reach;
            s->matches[s->count++] = m;
        }
    }
}

static bool is_matched(const scanned *s) {
    return s->covered && (2 * s->covered >= s->length || s->covered >= 40 + s->length / 25);
}

/* Cuts `shared` down to the names that it has in common with a lineage. "?" stands for none yet. */
static void share(char *shared, const char *lineage) {
    if (*shared == '?')
        memcpy(shared, lineage, LINEAGE);
    size_t kept = 0;
    for (size_t i = 0; !i || (shared[i - 1] && shared[i - 1] == lineage[i - 1]); i++)
        kept = strchr(";", shared[i]) && strchr(";", lineage[i]) ? i : kept;
    shared[kept] = 0;
}

static void vote(const world *w, const scanned *s, char *label) {
    uint64_t votes[MOST_GENOMES] = {0}, support[MOST_GENOMES] = {0}, all = 0, common = 0;
    char top[LINEAGE] = "?";
    unsigned best = 0;
    for (unsigned g = 0; g < w->count; g++)
        share(top, w->lineages[g]);
    for (const match *m = s->matches; m < s->matches + s->count; m++) {
        const uint64_t weight = m->length + 32;
        char shared[LINEAGE] = "?";
        for (unsigned g = 0; g < w->count; g++)
            if (m->hits[g])
                share(shared, w->lineages[g]);
        if (m->count > 64 && strcmp(shared, top) == 0) {
            common = weight > common ? weight : common;
            continue;
        }
        all += weight;
        for (unsigned g = 0; g < w->count; g++) { /* which stands for its label */
            uint64_t hits = 0;
            for (unsigned other = 0; other < w->count; other++)
                if (m->hits[other] && strcmp(w->lineages[g], w->lineages[other]) == 0)
                    hits += m->hits[other];
            votes[g] += hits ? weight : 0;
            support[g] += hits * weight;
        }
    }
    for (unsigned g = 0; g < w->count; g++)
        if (votes[g] > votes[best] || (votes[g] == votes[best] && support[g] > support[best]))
            best = g;
    memcpy(label, "?", 2);
    for (unsigned g = 0; g < w->count; g++)
        if (!votes[best] || 2 * votes[best] < common ||
            (votes[g] == votes[best] && (votes[g] == all || 2 * support[g] >= support[best])))
            share(label, w->lineages[g]);
}

static bool keep_reads(void *user, const runlap_classified *reads, const runlap_string *names,
                       size_t count) {
    (void)names;
    append(user, reads, count * sizeof *reads);
    return true;
}

TEST(labels_of_reads_and_pairs) {
    enum { READS = 80 };
    uint64_t ties = 0, leaves = 0, unmatched = 0;
    for (unsigned kind = 0; kind < 6 * passes(2); kind++) {
        uint64_t seed = kind;
        world *w = make_world(kind, kind % 5 == 4 ? 1 + kind : 90 + 6 * kind, &seed);
        const unsigned mates = 1 + kind % 4 / 3 + (kind == 1);
        char room[READS][READ_LENGTH] = {0};
        runlap_string reads[READS];
        for (unsigned i = 0, source = 0; i < READS; i++) {
            source = i % mates && below(&seed, 4) ? source : (unsigned)below(&seed, w->count);
            reads[i] = make_read(w->genomes[source], room[i], &seed);
        }
        const runlap_query query = {sizeof query, reads, READS, .interleaved = mates > 1};
        const runlap_classify_options which = {.size = sizeof which, .least_length = LEAST};
        runlap_options options = with_threads(1 + kind % 3);
        options.memory = kind % 2 ? 0 : 1000000; /* which makes several batches */
        buffer got = {0};
        OK(runlap_search_classify(w->search, &query, w->labels, &which, keep_reads, &got, &options,
                                  &error));
        assert_int_equal(got.size, READS / mates * sizeof(runlap_classified));
        for (unsigned i = 0; i < READS / mates; i++) {
            const runlap_classified *read = (runlap_classified *)(void *)got.bytes + i;
            scanned *s = items(1, sizeof *s);
            char label[LINEAGE] = "*";
            for (unsigned mate = 0; mate < mates; mate++)
                scan_read(w, reads[i * mates + mate], s);
            if (is_matched(s))
                vote(w, s, label);
            assert_true(read->read == i && read->length == s->length);
            assert_int_equal(read->covered, s->covered);
            assert_string_equal(runlap_labels_name(w->labels, read->label),
                                *label ? label : "root");
            ties += !*label;
            leaves += strlen(label) > 4;
            unmatched += *label == '*';
            free(s);
        }
        free(got.bytes);
        free_world(w);
    }
    assert_true(ties > 10 && leaves > 10 && unmatched > 10);
}

/* The part of the sample that each genome has, among the matches that `chosen` lacks. */
static void weigh(const world *w, const scanned *s, unsigned reads, unsigned chosen,
                  double *parts) {
    uint64_t held[MOST_GENOMES] = {0}, all = 0, letters = 0, matched = 0;
    for (unsigned i = 0; i < reads; i++) {
        letters += s[i].length;
        matched += is_matched(&s[i]) ? s[i].length : 0;
        for (const match *m = s[i].matches; is_matched(&s[i]) && m < s[i].matches + s[i].count;
             m++) {
            const uint64_t lacking = m->count < w->count ? w->count - m->count : 0;
            const uint64_t weight = m->length * (64 + 192 * lacking / w->count);
            all += weight;
            for (unsigned g = 0; g < w->count; g++)
                held[g] += m->hits[g] && (chosen == w->count || !m->hits[chosen]) ? weight : 0;
        }
    }
    for (unsigned g = 0; g < w->count; g++)
        parts[g] = (double)held[g] / (double)all * ((double)matched / (double)letters);
}

/* With 64 copies of each read, there are too many hits to visit, and the genomes go on trial. */
TEST(the_closest_genomes) {
    enum { READS = 60, COPIES = 64, GENOMES = 50 };
    for (unsigned round = 0; round < 4 * passes(2); round++) {
        uint64_t seed = 100 + round, count;
        world *w = make_world(2 + 3 * (round / 2), GENOMES, &seed);
        char room[READS][READ_LENGTH] = {0};
        runlap_string reads[READS * COPIES];
        scanned *s = items(READS, sizeof *s);
        for (unsigned i = 0; i < READS; i++) {
            reads[i] = make_read(w->genomes[GENOMES - 1 - (i % 3 == 0)], room[i], &seed);
            scan_read(w, reads[i], &s[i]);
        }
        for (unsigned i = READS; i < READS * COPIES; i++)
            reads[i] = reads[i - READS];
        const runlap_query query = {sizeof query, reads, round % 2 ? READS * COPIES : READS};
        runlap_classify_options which = {sizeof which, LEAST, .closest = 1000};
        const runlap_options options = with_threads(1 + round % 3);
        runlap_closest_label found[GENOMES + 1];
        double alone[MOST_GENOMES], fresh[MOST_GENOMES], second = 0;
        OK(runlap_search_closest(w->search, &query, w->labels, &which, found, &count, &options,
                                 &error));
        weigh(w, s, READS, GENOMES, alone);
        weigh(w, s, READS, (unsigned)found[0].label - 1, fresh);
        assert_int_equal(count, GENOMES);
        assert_true(found[0].score == found[0].alone);
        for (unsigned i = 0; i < GENOMES; i++) {
            assert_true(found[i].alone == alone[found[i].label - 1]);
            assert_true(found[i].alone <= found[0].alone);
            assert_true(!i || found[i].score <= found[i - 1].score);
            assert_true(!i || found[i].score <= fresh[found[i].label - 1]);
            second = fresh[i] > second ? fresh[i] : second;
        }
        assert_true(second < 0.005 || found[1].score >= second / 2);
        which.closest = 1; /* which tries fewer genomes at first */
        OK(runlap_search_closest(w->search, &query, w->labels, &which, found + 1, &count, &options,
                                 &error));
        assert_true(count == 1 && found[1].alone == found[0].alone);
        free(s);
        free_world(w);
    }
}

TEST(a_large_sample_is_thinned_evenly) {
    rl_job job;
    rl_sample sample = {.genomes = 1, .most = 1000};
    uint64_t tenths[10] = {0};
    rl_job_start_plain(&job);
    for (uint64_t i = 0; i < 50000; i++)
        assert_true(rl_sample_add(&job, &sample, &(rl_mem){.to = 1, .intervals = {{i, 1}}}, 1));
    assert_in_range(sample.matches.count, 500, 1000);
    for (uint64_t i = 0; i < sample.matches.count; i++)
        tenths[sample.matches.items[i].intervals[0].first / 5000]++;
    for (unsigned i = 0; i < 10; i++)
        assert_in_range(tenths[i], sample.matches.count / 12, sample.matches.count / 8);
    free(sample.matches.items);
}

RUN_TESTS(T(labels_of_reads_and_pairs), T(the_closest_genomes), T(a_large_sample_is_thinned_evenly))
