/* Packing, and every step on blocks, against counts over a plain array of symbols. A step does not
 * need the symbols to be a BWT, so they are drawn to suit each form of block. */
#include "support/support.h"

#include "move/blocks/count.h"
#include "move/blocks/pack.h"

#define SYMBOLS (1 + RL_BLOCK_LETTERS)
#define SAMPLES 3000

static const uint16_t SAME_SYMBOLS[SYMBOLS] = {0, 1, 2, 3, 4, 5};

typedef enum kind { PLAIN, SHORT, LONG, MIXED, FAR, SENTINELS, TINY, KINDS } kind;

typedef struct sequence {
    buffer symbols;
    uint64_t n, first_ranks[SYMBOLS];
    uint32_t (*before)[SYMBOLS]; /* how often each symbol occurs before each rank, and before n */
    rl_runs runs;
} sequence;

static rl_job job;

/* Appends runs of up to `longest`, whose symbols are among the digits of `choices`. */
static void add_runs(sequence *s, const char *choices, uint64_t count, uint64_t longest,
                     uint64_t *seed) {
    while (count--) {
        const uint8_t symbol = (uint8_t)(choices[below(seed, strlen(choices))] - '0');
        const uint64_t length = 1 + below(seed, longest);
        uint8_t *run = memset(items(length, 1), symbol, length);
        append(&s->symbols, run, length);
        assert_true(rl_runs_add(&job, &s->runs, symbol, length));
        free(run);
    }
}

static void add_kind(sequence *s, kind which, uint64_t *seed) {
    switch (which) {
    case PLAIN:
        add_runs(s, "1234", 3000 + below(seed, 3000), 2, seed);
        break;
    case SHORT:
        add_runs(s, "1234123412345", 3000 + below(seed, 3000), 34, seed);
        break;
    case LONG: /* with runs that fill an entry, and that fill a block */
        add_runs(s, "12345", 200, 500, seed);
        add_runs(s, "12345", 20, 17000, seed);
        add_runs(s, "5", 2, 2 * RL_LONGEST_BLOCK, seed);
        break;
    case MIXED:
        for (unsigned stretch = 0; stretch < 120; stretch++)
            add_runs(s, below(seed, 2) ? "1234" : "012345", 1 + below(seed, 150),
                     (uint64_t[]){1, 2, 20, 200}[below(seed, 4)], seed);
        break;
    case FAR: /* one group of long runs has its images in hundreds of plain blocks */
        add_runs(s, "234", 90000, 1, seed);
        add_runs(s, "1112", 80, 6000, seed);
        break;
    case SENTINELS:
        add_runs(s, "0013", 2000, 3, seed);
        add_runs(s, "04", 40, 900, seed);
        break;
    default:
        add_runs(s, "012345", below(seed, 4), 2, seed);
    }
}

static sequence make_sequence(kind which, uint64_t seed) {
    sequence s = {0};
    rl_job_start_plain(&job);
    const bool leads = below(&seed, 2);
    add_runs(&s, "0", leads, 1, &seed);
    add_kind(&s, which, &seed);
    add_runs(&s, "0", !leads, 1, &seed);
    s.n = s.symbols.size;
    s.before = items(s.n + 1, sizeof *s.before);
    for (uint64_t rank = 0; rank < s.n; rank++) {
        memcpy(s.before[rank + 1], s.before[rank], sizeof *s.before);
        s.before[rank + 1][s.symbols.bytes[rank]]++;
    }
    for (unsigned symbol = 1; symbol < SYMBOLS; symbol++)
        s.first_ranks[symbol] = s.first_ranks[symbol - 1] + s.before[s.n][symbol - 1];
    return s;
}

static void free_sequence(sequence *s) {
    free(s->symbols.bytes);
    free(s->before);
    rl_runs_free(&s->runs);
}

/* The sentinels lead to the first ranks in reverse. */
static rl_block_table *finish(rl_block_packer *packer) {
    rl_block_table *table = rl_block_packer_finish(&job, packer);
    assert_non_null(table);
    assert_true(rl_array_new(&job, &table->sentinel_images, table->strings, table->strings));
    for (uint64_t j = 0; j < table->strings; j++)
        rl_set(table->sentinel_images, j, table->strings - 1 - j);
    return table;
}

static rl_block_table *pack(const sequence *s) {
    rl_block_packer packer = {0};
    assert_true(rl_pack_runs(&job, &packer, rl_runs_read(&s->runs), SAME_SYMBOLS));
    return finish(&packer);
}

static void for_each_table(void (*check)(const rl_block_table *, const sequence *, uint64_t)) {
    static const char *const kernels[] = {"portable", "avx2", "avx512"};
    for (unsigned seed = 0; seed < passes(2) * KINDS; seed++) {
        sequence s = make_sequence(seed % KINDS, seed);
        rl_block_table *table = pack(&s);
        for (size_t k = 0; k < COUNT(kernels); k++)
            if (use_kernel(kernels[k]))
                check(table, &s, seed);
        rl_block_table_free(table);
        free_sequence(&s);
    }
    assert_true(use_kernel(""));
}

static runlap_cursor cursor_of(const rl_block_table *table, uint64_t rank) {
    runlap_cursor at;
    rl_block_cursors(table, &rank, &at, 1);
    assert_int_equal(rl_block_position(table, at), rank);
    assert_true(at.offset < rl_block_length(&table->view, at.row));
    return at;
}

/* A cursor past its block's end has this rank, and fast-forwards to that rank's cursor. */
static void expect_rank(const rl_block_table *table, runlap_cursor at, uint64_t rank) {
    const runlap_cursor forwarded = rl_block_fast_forward(&table->view, at),
                        own = cursor_of(table, rank);
    assert_int_equal(rl_block_position(table, at), rank);
    assert_true(forwarded.row == own.row && forwarded.offset == own.offset);
}

/* Any rank, or one at either end of a block. */
static uint64_t pick_rank(const rl_block_table *table, uint64_t *seed) {
    const uint64_t block = below(seed, table->view.count), place = below(seed, 4);
    const uint64_t last = rl_block_length(&table->view, block) - 1;
    return place > 1 ? below(seed, table->n)
                     : rl_block_position(table, (runlap_cursor){block, place * last});
}

static void check_moves(const rl_block_table *table, const sequence *s, uint64_t seed) {
    const rl_block_view v = rl_block_view_of(table);
    for (unsigned sample = 0; sample < SAMPLES; sample++) {
        const uint64_t rank = pick_rank(table, &seed), symbol = s->symbols.bytes[rank];
        const uint64_t most = 1 + below(&seed, rl_min(s->n - rank, sample % 50 ? 40 : 100000));
        const uint64_t earlier = s->before[rank][symbol];
        uint64_t length = 1;
        while (symbol && length < most && s->symbols.bytes[rank + length] == symbol)
            length++;
        const runlap_cursor at = cursor_of(table, rank);
        const rl_step steps[] = {rl_block_move(&v, at, 1), rl_block_move(&v, at, most)};
        for (size_t i = 0; i < COUNT(steps); i++) {
            assert_int_equal(steps[i].value, symbol);
            assert_int_equal(steps[i].length, i ? length : 1);
            expect_rank(table, steps[i].to,
                        symbol ? s->first_ranks[symbol] + earlier : table->strings - 1 - earlier);
        }
    }
}

TEST(moves_of_ranks_and_of_ranges) {
    for_each_table(check_moves);
}

static void check_extensions(const rl_block_table *table, const sequence *s, uint64_t seed) {
    const rl_block_view v = rl_block_view_of(table);
    for (unsigned sample = 0; sample < SAMPLES; sample++) {
        const uint64_t from = pick_rank(table, &seed), symbol = 1 + sample % RL_BLOCK_LETTERS;
        const uint64_t to = from + 1 + below(&seed, rl_min(s->n - from, sample % 3 ? 300 : s->n));
        runlap_cursor first = cursor_of(table, from), last = cursor_of(table, to - 1);
        (void)rl_block_extend(&v, &first, &last, symbol);
        expect_rank(table, first, s->first_ranks[symbol] + s->before[from][symbol]);
        expect_rank(table, last, s->first_ranks[symbol] + s->before[to][symbol] - 1);
    }
}

TEST(extensions_by_every_symbol) {
    for_each_table(check_extensions);
}

static void check_stretches(const rl_block_table *table, const sequence *s, uint64_t seed) {
    for (unsigned sample = 0; sample < SAMPLES / 10; sample++) {
        const uint64_t rank = pick_rank(table, &seed), symbol = s->symbols.bytes[rank];
        const runlap_cursor at = cursor_of(table, rank);
        const uint8_t *block = s->symbols.bytes + rank - at.offset;
        uint64_t from, to, low = at.offset, high = at.offset + 1;
        while (symbol && low && block[low - 1] == symbol)
            low--;
        while (symbol && high < rl_block_length(&table->view, at.row) && block[high] == symbol)
            high++;
        rl_block_stretch(table, at, &from, &to);
        assert_true(from == low && to == high);
        const uint64_t ahead = below(&seed, s->n - rank + 1);
        expect_rank(table, (runlap_cursor){at.row, at.offset + ahead}, rank + ahead);
    }
}

TEST(stretches_and_long_fast_forwards) {
    for_each_table(check_stretches);
}

static void expect_runs(const rl_runs *actual, const sequence *s) {
    assert_int_equal(actual->length, s->n);
    assert_int_equal(actual->bytes.count, s->runs.bytes.count);
    assert_memory_equal(actual->bytes.items, s->runs.bytes.items, actual->bytes.count);
    assert_int_equal(actual->last.code, s->runs.last.code);
}

static void check_contents(const rl_block_table *table, const sequence *s, uint64_t seed) {
    rl_runs runs = {0};
    (void)seed;
    assert_memory_equal(table->first_ranks, s->first_ranks, sizeof s->first_ranks);
    assert_true(rl_block_table_check(&job, table));
    assert_true(rl_blocks_to_runs(&job, table, 0, table->view.count, &runs));
    expect_runs(&runs, s);
    rl_runs_free(&runs);
}

TEST(the_runs_come_back_and_the_check_passes) {
    for_each_table(check_contents);
}

/* Otherwise the tests above could miss a form. */
TEST(each_kind_has_the_blocks_that_it_is_meant_for) {
    for (kind which = PLAIN; which <= FAR; which++) {
        sequence s = make_sequence(which, which);
        rl_block_table *table = pack(&s);
        uint64_t forms[RL_FORMS] = {0}, far = 0;
        for (uint64_t block = 0; block < table->view.count; block++) {
            const uint8_t *bytes = rl_block_at(&table->view, block);
            forms[bytes[RL_BLOCK_FORM]]++;
            far += bytes[RL_LINK_BYTES - 1] == RL_FAR_LINK;
        }
        if (which <= LONG)
            assert_true(forms[which] + 2 >= table->view.count);
        else
            assert_true(which == FAR ? far > 0 : forms[0] > 5 && forms[1] > 5 && forms[2] > 5);
        rl_block_table_free(table);
        free_sequence(&s);
    }
}

/* Adds the runs in lists of up to `most`. */
static void pack_in_chunks(rl_block_packer *packer, const sequence *s, uint64_t most,
                           uint64_t seed) {
    rl_run_reader reader = rl_runs_read(&s->runs);
    for (bool more = true; more;) {
        rl_runs chunk = {0};
        rl_run run;
        for (uint64_t left = below(&seed, most + 1); left && (more = rl_runs_next(&reader, &run));
             left--)
            assert_true(rl_runs_add(&job, &chunk, run.code, run.length));
        assert_true(rl_pack_runs(&job, packer, rl_runs_read(&chunk), SAME_SYMBOLS));
        rl_runs_free(&chunk);
    }
}

TEST(any_chunking_of_the_runs_gives_the_same_bytes) {
    static const uint64_t sizes[] = {1, 200, 2 * (uint64_t)RL_PACKER_QUEUE};
    for (unsigned seed = 0; seed < KINDS; seed++) {
        sequence s = make_sequence(seed, seed);
        rl_block_table *expected = pack(&s);
        rl_block_packer packer = {0};
        rl_runs runs = {0};
        for (size_t i = 0; i < COUNT(sizes); i++) {
            pack_in_chunks(&packer, &s, sizes[i], seed);
            rl_block_table *table = finish(&packer);
            assert_int_equal(table->blocks.size, expected->blocks.size);
            assert_memory_equal(table->blocks.bytes, expected->blocks.bytes, table->blocks.size);
            assert_memory_equal(table->groups.bytes, expected->groups.bytes, table->groups.size);
            rl_block_table_free(table);
        }
        pack_in_chunks(&packer, &s, sizes[1], seed);
        assert_true(rl_block_packer_unpack(&job, &packer, &runs));
        expect_runs(&runs, &s);
        rl_runs_free(&runs);
        rl_block_table_free(expected);
        free_sequence(&s);
    }
}

RUN_TESTS(T(moves_of_ranks_and_of_ranges), T(extensions_by_every_symbol),
          T(stretches_and_long_fast_forwards), T(the_runs_come_back_and_the_check_passes),
          T(each_kind_has_the_blocks_that_it_is_meant_for),
          T(any_chunking_of_the_runs_gives_the_same_bytes))
