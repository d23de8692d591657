/* Alignments to seeded haplotypes, against their letters and against Smith-Waterman. */
#include "query/align/plain_scores.h"

#define MOST_GENOMES 1100
#define MOST_READS 160
#define MOST_LINES 2000

static const costs short_costs = {1, 4, 6, 1}, hifi_costs = {1, 4, 6, 2, 64},
                   nanopore_costs = {2, 4, 4, 2, 64};

typedef struct world {
    uint64_t seed;
    collection genomes;
    runlap_index *index;
    runlap_search *search;
    runlap_string reads[MOST_READS];
    runlap_query query;
    costs costs;
    runlap_alignment lines[MOST_LINES]; /* without what they point to */
    uint64_t line_count;
} world;

static void turn(const char *from, uint64_t length, char *to) {
    for (uint64_t i = 0; i < length; i++)
        to[i] = "TGCAN"[strchr("ACGTN", from[length - 1 - i]) - "ACGTN"];
}

static world *new_world(uint64_t seed) {
    world *w = items(1, sizeof *w);
    w->seed = seed;
    w->genomes = (collection){.dna = true, .strings = items(MOST_GENOMES, sizeof(runlap_string))};
    w->query = (runlap_query){sizeof w->query, w->reads};
    w->costs = short_costs;
    return w;
}

/* Returns its letters, which the caller may change until the index is built. */
static char *add_genome(world *w, const char *letters, uint64_t length, uint64_t spacing) {
    char *own = items(length + 100, 1);
    const uint64_t size = mutated(&w->seed, letters, length, own, length + 100, spacing, 5, 6);
    w->genomes.strings[w->genomes.m++] = (runlap_string){own, size};
    return own;
}

#define NEVER (UINT64_C(1) << 40)

static void add_read(world *w, const char *letters, uint64_t length, uint64_t spacing,
                     bool reverse) {
    char *changed = items(2 * length + 1, 1), *own = items(2 * length + 1, 1);
    const uint64_t size =
        mutated(&w->seed, letters, length, changed, 2 * length, spacing, length > 500 ? 2 : 4, 3);
    if (reverse)
        turn(changed, size, own);
    else
        memcpy(own, changed, size);
    w->reads[w->query.pattern_count++] = (runlap_string){own, size};
    free(changed);
}

/* Every line must be what its CIGAR says of the two strings. */
static bool check_line(void *user, const runlap_alignment *a) {
    world *w = user;
    const bool is_primary = !(a->flags & (RUNLAP_SAM_SECONDARY | RUNLAP_SAM_SUPPLEMENTARY));
    assert_true(w->line_count < MOST_LINES);
    assert_int_equal(a->read, w->line_count ? w->lines[w->line_count - 1].read + is_primary : 0);
    assert_int_equal(a->read_length, w->reads[a->read].length);
    w->lines[w->line_count++] = *a;
    if (a->flags & RUNLAP_SAM_UNMAPPED)
        return true;
    const uint64_t size = a->read_to - a->read_from;
    char *letters = items(size, 1);
    assert_true(a->read_to <= a->read_length && a->to <= w->genomes.strings[a->record].length);
    memcpy(letters, w->reads[a->read].bytes + a->read_from, size);
    if (a->flags & RUNLAP_SAM_REVERSE)
        turn(w->reads[a->read].bytes + a->read_from, size, letters);
    costs c = w->costs;
    const bool has_long_mate = w->query.interleaved && w->reads[a->read ^ 1].length > 1000;
    c.dearest_gap = a->read_length > 1000 || has_long_mate ? 64 : c.dearest_gap;
    const walked walk = walk_cigar(c, a->cigar, a->cigar_count, letters,
                                   w->genomes.strings[a->record].bytes + a->from);
    assert_int_equal(walk.score, a->score);
    assert_int_equal(walk.edits, a->edits);
    assert_int_equal(walk.query, size);
    assert_int_equal(walk.text, a->to - a->from);
    assert_true(!(a->cigar[0] & 15) && !(a->cigar[a->cigar_count - 1] & 15));
    assert_in_range(a->genomes, 1, w->genomes.m);
    free(letters);
    return true;
}

static void align(world *w, runlap_align_options options) {
    if (!w->index) {
        w->index = index_in(next_form(), &w->genomes, true, 1);
        OK(runlap_search_new(w->index, NULL, &w->search, &error));
    }
    options.size = sizeof options;
    w->line_count = 0;
    OK(runlap_search_align(w->search, &w->query, &options, check_line, w, NULL, &error));
    assert_int_equal(w->lines[w->line_count - 1].read + 1, w->query.pattern_count);
}

static void free_world(world *w) {
    runlap_search_free(w->search);
    runlap_index_free(w->index);
    for (uint64_t i = 0; i < w->genomes.m; i++)
        free((char *)w->genomes.strings[i].bytes);
    for (uint64_t i = 0; i < w->query.pattern_count; i++)
        free((char *)w->reads[i].bytes);
    free(w->genomes.strings);
    free(w);
}

/* On the line's strand: the best score in any genome, and how many reach the line's. */
static int best_score(const world *w, const runlap_alignment *a, uint64_t *genomes) {
    const int length = (int)a->read_length;
    char letters[400];
    int best = 0;
    memcpy(letters, w->reads[a->read].bytes, a->read_length);
    if (a->flags & RUNLAP_SAM_REVERSE)
        turn(w->reads[a->read].bytes, a->read_length, letters);
    *genomes = 0;
    for (const runlap_string *g = w->genomes.strings; g < w->genomes.strings + w->genomes.m; g++) {
        const int score = plain_score(short_costs, letters, length, g->bytes, (int)g->length,
                                      ANY_ENDS, -length, (int)g->length);
        best = larger(best, score);
        *genomes += score >= a->score;
    }
    return best;
}

/* `missed` is how many in a hundred may fall short of the best score, or miscount the genomes. */
static void compare_with_smith_waterman(uint64_t seed, uint64_t genomes, uint64_t size,
                                        uint64_t reads, uint64_t missed) {
    world *w = new_world(seed);
    char root[600];
    random_letters(&w->seed, root, size, seed % 2);
    add_genome(w, root, size, NEVER);
    while (w->genomes.m < genomes) {
        const runlap_string parent = w->genomes.strings[below(&w->seed, w->genomes.m)];
        add_genome(w, parent.bytes, parent.length, genomes > 32 ? 300 : 100);
    }
    for (uint64_t i = 0; i < reads; i++) {
        const runlap_string g = w->genomes.strings[below(&w->seed, genomes)];
        const uint64_t length = 70 + below(&w->seed, size / 5);
        add_read(w, g.bytes + below(&w->seed, g.length - length + 1), length, 50, i % 2);
        if (i % 7 == 0)
            ((char *)w->reads[i].bytes)[i % 60] = 'N';
    }
    align(w, (runlap_align_options){0});
    uint64_t wrong = 0, as_good;
    for (const runlap_alignment *a = w->lines; a < w->lines + reads; a++) {
        const int best = best_score(w, a, &as_good);
        assert_true(a->score <= best && a->genomes <= as_good);
        wrong += a->score < best || a->genomes < as_good;
    }
    assert_in_range(100 * wrong, 0, missed * reads);
    free_world(w);
}

TEST(short_reads_get_the_best_score_and_count_its_genomes) {
    for (uint64_t seed = 1; seed <= 2 * passes(2); seed++)
        compare_with_smith_waterman(seed, 1 + 5 * seed % 7, 500, 40, 3);
}

TEST(so_they_do_among_too_many_genomes_to_try) {
    for (uint64_t seed = 1; seed <= passes(2); seed++)
        compare_with_smith_waterman(seed, 70, 150, 30, 10);
}

/* Most genomes have the read but for two letters, some but for either, and one but for neither. */
TEST(the_one_best_of_a_thousand_genomes_is_found) {
    world *w = new_world(1);
    char root[120];
    random_letters(&w->seed, root, sizeof root, false);
    root[10] = root[60] = root[109] = 'A';
    for (uint64_t i = 0; i < MOST_GENOMES; i++) {
        char *own = add_genome(w, root, sizeof root, NEVER);
        own[10] = i % 8 == 1 || i == 700 ? 'A' : 'C';
        own[109] = i % 8 == 2 || i == 700 ? 'A' : 'C';
    }
    root[60] = 'G';
    add_read(w, root, sizeof root, NEVER, true);
    add_read(w, root + 20, 80, NEVER, false);
    align(w, (runlap_align_options){.hits = 1000});
    assert_true(w->lines[0].record == 700 && w->lines[0].score == 115 && w->lines[0].genomes == 1);
    assert_true(w->lines[1].genomes == MOST_GENOMES && w->lines[1].mapq == 60);
    assert_int_equal(w->line_count, 1002);
    align(w, (runlap_align_options){.reference = "5"});
    assert_true(w->lines[0].record == 5 && w->lines[0].score == 105 && w->lines[1].record == 5);
    free_world(w);
}

/* The letters [1000, 1200) come again at 2000, and [300, 500) at 2500 but for one. */
static world *world_with_repeats(char root[3000], uint64_t genomes) {
    world *w = new_world(4);
    random_letters(&w->seed, root, 3000, false);
    memcpy(root + 2000, root + 1000, 200);
    memcpy(root + 2500, root + 300, 200);
    root[2600] = root[400] == 'A' ? 'C' : 'A';
    while (w->genomes.m < genomes)
        add_genome(w, root, 3000, NEVER);
    return w;
}

TEST(only_a_second_place_in_the_same_genome_lowers_the_mapping_quality) {
    for (uint64_t genomes = 1; genomes < 100; genomes += genomes + 20) {
        char root[3000];
        world *w = world_with_repeats(root, genomes);
        add_read(w, root + 600, 150, NEVER, false);
        add_read(w, root + 1020, 150, NEVER, true);
        add_read(w, root + 320, 150, NEVER, false);
        align(w, (runlap_align_options){0});
        assert_true(w->lines[0].mapq == 60 && w->lines[1].mapq == 0 && w->lines[2].mapq == 22);
        assert_true(w->lines[1].genomes == genomes && w->lines[2].from == 320);
        align(w, (runlap_align_options){.hits = 1000});
        assert_int_equal(w->line_count, 4 * genomes);
        free_world(w);
    }
}

TEST(a_mate_decides_between_copies_and_is_rescued_without_a_seed) {
    char root[3000], worn[100];
    world *w = world_with_repeats(root, 3);
    w->query.interleaved = 1;
    for (uint64_t i = 0; i < 20; i++) {
        add_read(w, root + 1250 + 10 * i, 100, 100, false);
        add_read(w, root + 1540 + 11 * i, 100, 100, true);
    }
    add_read(w, root + 1750, 100, NEVER, false);
    add_read(w, root + 2050, 100, NEVER, true);
    memcpy(worn, root + 600, sizeof worn);
    for (uint64_t i = 12; i < sizeof worn; i += 15)
        worn[i] = 'N';
    add_read(w, worn, sizeof worn, NEVER, false);
    add_read(w, root + 900, 100, NEVER, true);
    add_read(w, root, 100, NEVER, false);
    add_read(w, root + 700, 100, NEVER, true);
    align(w, (runlap_align_options){0});
    const runlap_alignment *l = w->lines + 40;
    assert_true(l[0].flags == 99 && l[1].flags == 147 && l[1].from == 2050 && l[1].mapq == 60);
    assert_true(l[2].flags == 99 && l[2].from == 600 && l[2].score == 70 && l[2].genomes == 3);
    assert_true(l[4].flags == 97 && l[5].flags == 145); /* 800 is no insert of these */
    free_world(w);
}

/* Genome 1 has new letters at 1500, an extra copy of [100, 300) at 2000, and at 2500 an allele that
 * fits a paralog at 3500 better than its own place in the reference. */
TEST(reads_land_at_their_own_place_in_the_reference) {
    world *w = new_world(5);
    char root[4000], other[4400];
    random_letters(&w->seed, root, sizeof root, false);
    memcpy(other, root, 1500);
    random_letters(&w->seed, other + 1500, 200, false);
    memcpy(other + 1700, root + 1500, 300);
    memcpy(other + 2000, root + 100, 200);
    other[2100] = root[200] == 'A' ? 'C' : 'A';
    memcpy(other + 2200, root + 1800, 2200);
    for (uint64_t i = 2505; i < 2650; i += 14)
        other[i] = other[i] == 'A' ? 'C' : 'A';
    memcpy(root + 3500, other + 2500, 150);
    memcpy(other + 3900, other + 2500, 150);
    root[3570] = other[3970] = 'N';
    add_genome(w, root, sizeof root, NEVER);
    turn(other, sizeof other, add_genome(w, other, sizeof other, NEVER));
    for (uint64_t i = 0; i < 4; i++)
        add_read(w, other + (const uint64_t[]){700, 1520, 2020, 2500}[i], 150, NEVER, false);
    align(w, (runlap_align_options){.reference = "0"});
    assert_true(w->lines[0].from == 700 && w->lines[0].genomes == 2);
    assert_true(w->lines[1].flags == RUNLAP_SAM_UNMAPPED &&
                w->lines[2].flags == RUNLAP_SAM_UNMAPPED);
    assert_true(w->lines[3].flags == 0 && w->lines[3].record == 0 && w->lines[3].from == 2100);
    assert_int_equal(w->lines[3].mapq, 22);
    free_world(w);
}

static void check_long_reads(uint64_t seed, uint64_t spacing, costs c) {
    world *w = new_world(seed);
    char root[12000], joined[5000];
    random_letters(&w->seed, root, sizeof root, true);
    w->costs = c;
    add_genome(w, root, sizeof root, NEVER);
    const char *own = add_genome(w, root, sizeof root, 200);
    add_read(w, own + 1000, 700, spacing, false);
    memcpy(joined, own + 1000, 2500);
    memcpy(joined + 2500, own + 4500, 2500);
    add_read(w, joined, sizeof joined, spacing, true);
    turn(own + 9000, 1500, joined + 2500);
    add_read(w, joined, 4000, spacing, false);
    align(w, (runlap_align_options){0});
    const runlap_alignment *l = w->lines;
    const int best =
        plain_score(c, w->reads[0].bytes, (int)l->read_length, own + 950, 800, ANY_ENDS, -700, 800);
    assert_in_range(l->score, best - best / 50, best + 20);
    for (uint64_t pass = 0; pass < 2; pass++) {
        assert_int_equal(w->line_count, 4);
        assert_true(l[1].record == !pass && l[1].flags == RUNLAP_SAM_REVERSE && l[1].mapq == 60);
        assert_in_range(l[1].to - l[1].from, 5900, 6100);
        assert_true(l[2].flags == 0 &&
                    l[3].flags == (RUNLAP_SAM_SUPPLEMENTARY | RUNLAP_SAM_REVERSE));
        assert_in_range(l[3].read_from - l[2].read_to, 0, 60);
        assert_in_range(l[3].from, 8900, 9100);
        align(w, (runlap_align_options){.reference = "0"});
    }
    free_world(w);
}

TEST(long_reads_span_deletions_and_split_at_inversions) {
    for (uint64_t seed = 1; seed <= passes(4); seed++) {
        check_long_reads(seed, 12, nanopore_costs);
        check_long_reads(seed, 500, hifi_costs);
    }
}

TEST(satellites_and_reads_without_bases_are_no_error) {
    world *w = new_world(6);
    char *satellite = items(20000, 1), unknown[1500];
    memset(unknown, 'N', sizeof unknown);
    for (uint64_t i = 0; i < 20000; i++)
        satellite[i] = "GGAAT"[i < 5000 ? 2 : i % 5];
    add_genome(w, satellite, 20000, 3000);
    add_genome(w, unknown, sizeof unknown, NEVER);
    for (uint64_t length = 150; length <= 1500; length *= 10) {
        add_read(w, satellite, length, 100, false);
        add_read(w, satellite + 6000, length, 100, true);
        add_read(w, unknown, length, NEVER, false);
        add_read(w, unknown, 0, NEVER, false);
    }

    for (w->query.interleaved = 0; w->query.interleaved < 2; w->query.interleaved++) {
        align(w, (runlap_align_options){.preset = RUNLAP_PRESET_SHORT});
        for (const runlap_alignment *a = w->lines; a < w->lines + w->line_count; a++) {
            assert_int_equal(!(a->flags & RUNLAP_SAM_UNMAPPED), a->read % 4 < 2);
            assert_in_range(a->mapq, 0, 30);
        }
    }
    free(satellite);
    free_world(w);
}

/* Genomes that are pieces of one string, some turned or empty; reads that join two pieces, or run
 * off a record's end. */
static world *patchwork(uint64_t seed) {
    world *w = new_world(seed);
    char root[3000], letters[3000];
    random_letters(&w->seed, root, sizeof root, true);
    for (uint64_t left = 1 + below(&w->seed, seed % 3 ? 5 : 50); left--;) {
        uint64_t size = 0;
        for (uint64_t pieces = below(&w->seed, 5) + !w->genomes.m; pieces--;) {
            const uint64_t length = 1 + below(&w->seed, 600);
            const char *piece = root + below(&w->seed, 4) * 300;
            if (below(&w->seed, 3))
                memcpy(letters + size, piece, length);
            else
                turn(piece, length, letters + size);
            size += length;
        }
        add_genome(w, letters, size, 100);
    }
    for (uint64_t i = 0; i < 16; i++) {
        const uint64_t length = below(&w->seed, i < 14 ? 200 : 1500),
                       cut = below(&w->seed, length + 1);
        memcpy(letters, root + below(&w->seed, 1400), length);
        memcpy(letters, root + below(&w->seed, 1400), i % 3 ? 0 : cut);
        add_read(w, letters, length, 40, below(&w->seed, 2));
    }
    return w;
}

TEST(every_line_is_true_whatever_the_options) {
    for (uint64_t seed = 1; seed <= 12 * passes(3); seed++) {
        world *w = patchwork(seed);
        const uint64_t preset = seed % 4 < 2 ? RUNLAP_PRESET_SHORT : seed % 4;
        w->costs = preset == RUNLAP_PRESET_SHORT  ? short_costs
                   : preset == RUNLAP_PRESET_HIFI ? hifi_costs
                                                  : nanopore_costs;
        for (uint64_t options = 0; options < 4; options++) {
            w->query.interleaved = options % 2;
            align(w, (runlap_align_options){.reference = options / 2 ? "0" : NULL,
                                            .hits = seed % 5,
                                            .preset = preset});
            for (const runlap_alignment *a = w->lines; a < w->lines + w->line_count; a++)
                assert_true(a->mapq <= 60 && (options < 2 || a->record == 0));
        }
        free_world(w);
    }
}

static bool refuse(void *user, const runlap_alignment *alignment) {
    (void)alignment;
    return ++*(int *)user < 0;
}

TEST(bad_calls_and_cancelling) {
    char root[3000];
    world *w = world_with_repeats(root, 1);
    int calls = 0;
    add_read(w, root, 100, NEVER, false);
    add_read(w, root, 100, NEVER, false);
    align(w, (runlap_align_options){0});
    FAILS(runlap_search_align(w->search, &w->query, NULL, refuse, &calls, NULL, &error),
          RUNLAP_CANCELLED, "cancelled");
    assert_int_equal(calls, 1);
    const runlap_align_options odd = {sizeof odd, .preset = 4};
    FAILS(runlap_search_align(w->search, &w->query, &odd, refuse, &calls, NULL, &error),
          RUNLAP_ERROR_ARGUMENT, "no preset 4");
    w->query.mismatches = 1;
    FAILS(runlap_search_align(w->search, &w->query, NULL, refuse, &calls, NULL, &error),
          RUNLAP_ERROR_ARGUMENT, "counting");
    free_world(w);
}

RUN_TESTS(T(short_reads_get_the_best_score_and_count_its_genomes),
          T(so_they_do_among_too_many_genomes_to_try),
          T(the_one_best_of_a_thousand_genomes_is_found),
          T(only_a_second_place_in_the_same_genome_lowers_the_mapping_quality),
          T(a_mate_decides_between_copies_and_is_rescued_without_a_seed),
          T(reads_land_at_their_own_place_in_the_reference),
          T(long_reads_span_deletions_and_split_at_inversions),
          T(satellites_and_reads_without_bases_are_no_error),
          T(every_line_is_true_whatever_the_options), T(bad_calls_and_cancelling))
