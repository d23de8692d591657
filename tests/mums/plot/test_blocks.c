/* Pictures of made-up MUMs, whose blocks are known. The genomes' letters do not matter. */
#include "support/support.h"

#include "mums/plot/blocks.h"

/* So a bin is 10 long, and blocks bridge gaps of 100. */
#define LENGTH UINT64_C(20000)
#define BIN 10

typedef struct picture {
    runlap_index *index;
    runlap_mum_options which;
    runlap_synteny *synteny;
    uint64_t seed;
} picture;

static runlap_input two_strands(void) {
    runlap_input input = RUNLAP_INIT(runlap_input);
    input.both_strands = 1;
    return input;
}

/* Genomes of one record each. */
static picture picture_of_records(uint64_t genomes, uint64_t length) {
    picture p = {.which = RUNLAP_INIT(runlap_mum_options), .seed = 1};
    const runlap_input input = two_strands();
    char *letters = memset(items(length, 1), 'A', length);
    runlap_string *strings = items(genomes, sizeof *strings);
    for (uint64_t i = 0; i < genomes; i++)
        strings[i] = (runlap_string){.bytes = letters, .length = length};
    OK(runlap_index_from_strings(strings, NULL, genomes, &input, NULL, &p.index, &error));
    free(strings);
    free(letters);
    p.which.by_record = 1;
    return p;
}

/* Two genomes, each cut into this many equal contigs. */
static picture picture_of_files(uint64_t contigs_above, uint64_t contigs_below) {
    picture p = {.which = RUNLAP_INIT(runlap_mum_options), .seed = 1};
    const runlap_input input = two_strands();
    const char *paths[2];
    for (unsigned file = 0; file < 2; file++) {
        buffer text = {0};
        for (uint64_t at = 0; at < LENGTH; at++) {
            char header[32];
            if (at % (LENGTH / (file ? contigs_below : contigs_above)) == 0)
                append(&text, header,
                       (size_t)sprintf(header, "%s>c%" PRIu64 "\n", at ? "\n" : "", at));
            append(&text, "A", 1);
        }
        paths[file] = memory_file(file, text.bytes, text.size);
        free(text.bytes);
    }
    OK(runlap_index_build(paths, 2, &input, NULL, &p.index, &error));
    return p;
}

static void restart(picture *p) {
    runlap_synteny_free(p->synteny);
    OK(runlap_synteny_new(p->index, &p->which, NULL, &p->synteny, &error));
}

static void free_picture(picture *p) {
    runlap_synteny_free(p->synteny);
    runlap_index_free(p->index);
}

static runlap_mum_place in_record(uint64_t genome, uint64_t from, bool reverse) {
    return (runlap_mum_place){.genome = genome, .record = genome, .from = from, .reverse = reverse};
}

static void add_pair(picture *p, runlap_mum_place above, runlap_mum_place under, uint64_t length) {
    const runlap_mum mum = {.length = length, .genomes = 2};
    const runlap_mum_place places[] = {above, under};
    assert_true(runlap_synteny_add(p->synteny, &mum, 1, places, 2));
}

/* MUMs of random lengths from one end of a block to the other, a mismatch or a few apart. */
static void plant(picture *p, runlap_mum_place above, runlap_mum_place under, uint64_t length) {
    for (uint64_t at = 0, size; at < length; at += size + 1 + below(&p->seed, 3)) {
        size = length - at < 60 ? length - at : 20 + below(&p->seed, 30);
        runlap_mum_place a = above, b = under;
        a.from += at;
        b.from += under.reverse ? length - at - size : at;
        add_pair(p, a, b, size);
    }
}

static rl_block_chains chained(const picture *p) {
    rl_job job;
    rl_job_start_plain(&job);
    rl_block_chains chaining = {0};
    assert_true(rl_chain_fragments(&job, p->synteny, &chaining));
    return chaining;
}

typedef struct planted {
    uint64_t genome_above, genome, from_above, from, length;
    bool inverted;
} planted;

static bool within_a_bin(runlap_range range, uint64_t from, uint64_t length) {
    return llabs((long long)(range.from - from)) <= BIN &&
           llabs((long long)(range.to - from - length)) <= BIN;
}

static void expect_blocks(const picture *p, const planted *expected, uint64_t count) {
    const rl_block_chains chaining = chained(p);
    assert_int_equal(chaining.blocks.count, count);
    for (const planted *e = expected; e < expected + count; e++) {
        unsigned found = 0;
        for (const rl_collinear *b = chaining.blocks.items; b < chaining.blocks.items + count; b++)
            found += b->genome == e->genome && b->genome_above == e->genome_above &&
                     b->inverted == e->inverted && within_a_bin(b->below, e->from, e->length) &&
                     within_a_bin(b->above, e->from_above, e->length);
        assert_int_equal(found, 1);
    }
    free(chaining.blocks.items);
}

static void plant_all(picture *p, const planted *blocks, uint64_t count) {
    for (const planted *b = blocks; b < blocks + count; b++)
        plant(p, in_record(b->genome_above, b->from_above, false),
              in_record(b->genome, b->from, b->inverted), b->length);
}

static buffer svg_of(const picture *p) {
    buffer svg = {0};
    runlap_output *output = capture(&svg);
    OK(runlap_synteny_write_svg(p->synteny, output, NULL, &error));
    runlap_output_free(output);
    append(&svg, "", 1);
    return svg;
}

static void expect_svg(const picture *p, const char *words, size_t most_bytes) {
    const buffer svg = svg_of(p);
    assert_non_null(strstr((const char *)svg.bytes, words));
    assert_in_range(svg.size, 1, most_bytes);
    free(svg.bytes);
}

TEST(inversions_and_translocations_are_blocks) {
    const planted blocks[] = {{0, 1, 0, 0, 3003, false},
                              {0, 1, 3003, 3003, 2001, true},
                              {0, 1, 12000, 5004, 4000, false},
                              {0, 1, 5004, 9004, 6996, false},
                              {0, 1, 16000, 16500, 3500, false}};
    picture p = picture_of_records(2, LENGTH);
    for (unsigned round = 0; round < 20; round++) {
        restart(&p);
        plant_all(&p, blocks, COUNT(blocks));
        expect_blocks(&p, blocks, COUNT(blocks));
    }
    free_picture(&p);
}

TEST(a_block_goes_on_past_a_small_inversion) {
    const planted parts[] = {
        {0, 1, 0, 0, 5000, false}, {0, 1, 5000, 5000, 50, true}, {0, 1, 5050, 5050, 950, false}};
    const planted blocks[] = {{0, 1, 0, 0, 6000, false}, parts[1]};
    picture p = picture_of_records(2, LENGTH);
    restart(&p);
    plant_all(&p, parts, COUNT(parts));
    expect_blocks(&p, blocks, COUNT(blocks));
    free_picture(&p);
}

TEST(a_ribbon_is_inverted_if_the_neighbours_differ) {
    const runlap_mum mum = {.length = 7777, .genomes = 4};
    const runlap_mum_place places[] = {in_record(0, 5, false), in_record(1, 1001, true),
                                       in_record(2, 2002, true), in_record(3, 3003, false)};
    const planted blocks[] = {{0, 1, 5, 1001, 7777, true},
                              {1, 2, 1001, 2002, 7777, false},
                              {2, 3, 2002, 3003, 7777, true}};
    picture p = picture_of_records(4, LENGTH);
    restart(&p);
    assert_true(runlap_synteny_add(p.synteny, &mum, 1, places, 4));
    expect_blocks(&p, blocks, COUNT(blocks));
    free_picture(&p);
}

TEST(a_block_passes_a_genome_that_lacks_it_unless_a_neighbour_has_the_place) {
    const planted parts[] = {{0, 2, 0, 0, LENGTH, false}, {1, 2, 0, 0, 5000, false}};
    const planted blocks[] = {{0, 2, 5000, 5000, 15000, false}, parts[1]};
    picture p = picture_of_records(3, LENGTH);
    restart(&p);
    plant_all(&p, parts, COUNT(parts));
    add_pair(&p, in_record(1, 700, false), in_record(2, 9001, true), BIN / 2); /* a stray one */
    expect_blocks(&p, blocks, COUNT(blocks));
    expect_svg(&p, "passing genomes that lack it", 5000);
    free_picture(&p);
}

TEST(a_block_ends_with_a_contig_of_either_genome) {
    /* The contigs end at 10,000 above, and at every 4,000 below. */
    const uint64_t cuts[] = {0, 4000, 8000, 10000, 12000, 16000, LENGTH};
    picture p = picture_of_files(2, 5);
    for (unsigned inverted = 0; inverted < 2; inverted++) {
        planted blocks[COUNT(cuts) - 1];
        restart(&p);
        for (uint64_t i = 0; i < COUNT(blocks); i++) {
            const uint64_t from = cuts[i], length = cuts[i + 1] - from;
            const uint64_t above = inverted ? LENGTH - cuts[i + 1] : from;
            blocks[i] = (planted){0, 1, above, from, length, inverted};
            plant(&p, (runlap_mum_place){0, above / 10000, above % 10000, 0},
                  (runlap_mum_place){1, 2 + from / 4000, from % 4000, inverted}, length);
        }
        expect_blocks(&p, blocks, COUNT(blocks));
    }
    free_picture(&p);
}

TEST(contigs_below_a_pixel_share_blocks_and_marks) {
    picture p = picture_of_files(1, 2000);
    restart(&p);
    for (uint64_t contig = 0; contig < 2000; contig++)
        add_pair(&p, in_record(0, 10 * contig, false), (runlap_mum_place){1, 1 + contig, 0, 0}, 10);
    const rl_block_chains chaining = chained(&p);
    assert_int_equal(chaining.blocks.count, LENGTH / chaining.gap);
    free(chaining.blocks.items);
    expect_svg(&p, "contig boundary", 12000);
    free_picture(&p);
}

TEST(order_and_batches_do_not_change_the_picture) {
    enum { MUMS = 4000 };
    runlap_mum *mums = items(MUMS, sizeof *mums);
    runlap_mum_place(*places)[2] = items(MUMS, sizeof *places);
    picture p = picture_of_records(3, LENGTH);
    /* Few lengths and crowded places, so that many fragments tie. */
    for (uint64_t i = 0; i < MUMS; i++) {
        mums[i] = (runlap_mum){.length = UINT64_C(4) << below(&p.seed, 3), .genomes = 2};
        places[i][0] = in_record(below(&p.seed, 2), below(&p.seed, LENGTH - 16), false);
        places[i][1] = in_record(2, below(&p.seed, 3000), below(&p.seed, 2));
    }
    restart(&p);
    assert_true(runlap_synteny_add(p.synteny, mums, MUMS, places[0], 2 * (size_t)MUMS));
    buffer at_once = svg_of(&p);
    restart(&p);
    for (uint64_t i = MUMS; i--;)
        add_pair(&p, places[i][0], places[i][1], mums[i].length);
    buffer backwards = svg_of(&p);
    expect_same(&backwards, &at_once);
    free(mums);
    free(places);
    free_picture(&p);
}

TEST(shuffled_genomes_stay_small_and_keep_their_long_blocks) {
    picture p = picture_of_records(40, LENGTH);
    restart(&p);
    for (uint64_t genome = 1; genome < 40; genome++) {
        add_pair(&p, in_record(genome - 1, 0, false), in_record(genome, 0, false), 1000);
        for (uint64_t from = 2000; from < LENGTH; from += BIN)
            add_pair(&p, in_record(genome - 1, 2000 + below(&p.seed, 17000), false),
                     in_record(genome, from, below(&p.seed, 2)), BIN);
    }
    const rl_block_chains chaining = chained(&p);
    assert_int_equal(chaining.blocks.count, RL_MOST_BLOCKS);
    uint64_t long_ones = 0;
    for (uint64_t i = 0; i < chaining.blocks.count; i++)
        long_ones += within_a_bin(chaining.blocks.items[i].below, 0, 1000);
    assert_int_equal(long_ones, 39);
    free(chaining.blocks.items);
    expect_svg(&p, "Left out: ", 700000);
    free_picture(&p);
}

TEST(the_most_genomes_fit_and_more_are_refused) {
    picture p = picture_of_records(RUNLAP_MAX_PLOTTED_GENOMES, 2);
    restart(&p);
    for (uint64_t genome = 1; genome < RUNLAP_MAX_PLOTTED_GENOMES; genome++)
        add_pair(&p, in_record(genome - 1, 0, false), in_record(genome, 0, false), 2);
    expect_svg(&p, "9,999 multi-MUMs in 10,000 genomes", 1000000);
    free_picture(&p);
    p = picture_of_records(RUNLAP_MAX_PLOTTED_GENOMES + 1, 2);
    FAILS(runlap_synteny_new(p.index, &p.which, NULL, &p.synteny, &error), RUNLAP_ERROR_DATA,
          "10001 genomes are more than");
    free_picture(&p);
}

TEST(empty_genomes_have_a_picture) {
    picture p = picture_of_records(2, 0);
    restart(&p);
    expect_svg(&p, "No multi-MUMs in 2 genomes.", 5000);
    free_picture(&p);
}

TEST(a_shard_one_genome_and_too_little_memory_are_refused) {
    picture p = picture_of_records(2, LENGTH);
    restart(&p);
    runlap_options options = RUNLAP_INIT(runlap_options);
    runlap_synteny *other;
    options.memory = runlap_synteny_memory(p.synteny);
    OK(runlap_synteny_new(p.index, &p.which, &options, &other, &error));
    runlap_synteny_free(other);
    options.memory--;
    FAILS(runlap_synteny_new(p.index, &p.which, &options, &other, &error), RUNLAP_ERROR_MEMORY,
          "needs 97 KB");
    assert_null(other);
    p.which.shards = 2;
    FAILS(runlap_synteny_new(p.index, &p.which, NULL, &other, &error), RUNLAP_ERROR_ARGUMENT,
          "without a shard");
    FAILS(runlap_synteny_new(p.index, NULL, NULL, &other, &error), RUNLAP_ERROR_ARGUMENT,
          "two genomes");
    free_picture(&p);
}

TEST(places_that_the_genomes_lack_are_refused) {
    const runlap_mum mum = {.length = 20, .genomes = 2};
    const runlap_mum_place good = in_record(1, LENGTH - 20, false);
    const runlap_mum_place seconds[] = {
        in_record(2, 0, false),           in_record(0, 50, false),
        in_record(1, LENGTH - 19, false), in_record(1, UINT64_MAX, false),
        {.genome = 1, .record = 0},       good /* but it is not counted */};
    picture p = picture_of_records(2, LENGTH);
    for (uint64_t i = 0; i < COUNT(seconds); i++) {
        const runlap_mum_place places[] = {in_record(0, 0, false), seconds[i]};
        restart(&p);
        add_pair(&p, places[0], good, 20);
        assert_false(
            runlap_synteny_add(p.synteny, &mum, 1, places, i + 1 < COUNT(seconds) ? 2 : 1));
        buffer svg = {0};
        runlap_output *output = capture(&svg);
        FAILS(runlap_synteny_write_svg(p.synteny, output, NULL, &error), RUNLAP_ERROR_ARGUMENT,
              "outside its genomes");
        runlap_output_free(output);
        assert_int_equal(svg.size, 0);
    }
    free_picture(&p);
}

RUN_TESTS(T(inversions_and_translocations_are_blocks), T(a_block_goes_on_past_a_small_inversion),
          T(a_ribbon_is_inverted_if_the_neighbours_differ),
          T(a_block_passes_a_genome_that_lacks_it_unless_a_neighbour_has_the_place),
          T(a_block_ends_with_a_contig_of_either_genome),
          T(contigs_below_a_pixel_share_blocks_and_marks),
          T(order_and_batches_do_not_change_the_picture),
          T(shuffled_genomes_stay_small_and_keep_their_long_blocks),
          T(the_most_genomes_fit_and_more_are_refused), T(empty_genomes_have_a_picture),
          T(a_shard_one_genome_and_too_little_memory_are_refused),
          T(places_that_the_genomes_lack_are_refused))
