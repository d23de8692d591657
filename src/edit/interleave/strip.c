/* A row or a cell without marks only grows by its count, and the guest's BWT is not even read. In
 * any other the guest's ranks are read in order, and the foreign ones take the marks in order.
 * Those that are not foreign have the row's symbol, so it does not show where between two marks
 * they go. A symbol of a plain block is simply followed by as many of the guest's as it counts. */
#include "edit/interleave/sides.h"

/* The runs of the guest's block that was read last. Zeroed, there is none. */
typedef struct listed_block {
    uint64_t length;
    uint64_t next, end; /* the runs before `next` end at the offset `end` */
    rl_run runs[RL_PLAIN_SYMBOLS];
} listed_block;

/* One thread, at work on a strip. */
typedef struct strip_maker {
    rl_job *job;
    const rl_sides *sides;
    const rl_gap_array *gaps;
    rl_mover guest;
    runlap_cursor guest_at; /* the next rank of the guest; not yet fast-forwarded */
    uint64_t guest_left;    /* the guest's ranks that the host's row has yet to take */
    rl_mark_reader marks;
    rl_runs runs;
    rl_words strings;
    listed_block listed;
} strip_maker;

/* Notes which strings start after `count` sentinels of a side, from `at` on. */
static bool note_strings(strip_maker *w, const rl_side *side, runlap_cursor at, uint64_t count) {
    for (; count; count--, at.offset++) {
        const uint64_t string = rl_string_after(side->bwt, at);
        if (string == UINT64_MAX)
            return RL_SIDES_DISAGREE(w->job);
        if (!RL_PUSH(w->job, &w->strings, side->first_string + string))
            return false;
    }
    return true;
}

/* ---- Taking the guest's ranks ---- */

/* Fast-forwards the guest's cursor, and lists the block that it is in. */
static void list_guest_block(strip_maker *w) {
    const rl_block_table *table = w->guest.blocks.table;
    listed_block *listed = &w->listed;
    w->guest_at = rl_block_fast_forward(&table->view, w->guest_at);
    (void)rl_block_runs(table, w->guest_at.row, listed->runs);
    listed->length = rl_block_length(&table->view, w->guest_at.row);
    listed->next = listed->end = 0;
}

/* The symbol of the guest's next rank, and how many ranks from there on are known to have it. */
RL_INLINE rl_run guest_ahead(strip_maker *w) {
    if (!w->guest.in_blocks) {
        const rl_row row = rl_view_fast_forward(&w->guest.rows, &w->guest_at);
        return (rl_run){.code = rl_view_column(&w->guest.rows, w->guest_at.row, row),
                        .length = row.length - w->guest_at.offset};
    }
    listed_block *listed = &w->listed;
    if (w->guest_at.offset >= listed->length)
        list_guest_block(w);
    while (w->guest_at.offset >= listed->end)
        listed->end += listed->runs[listed->next++].length;
    return (rl_run){.code = listed->runs[listed->next - 1].code,
                    .length = listed->end - w->guest_at.offset};
}

RL_INLINE void skip_guest(strip_maker *w, uint64_t count) {
    w->guest_at.offset += count;
    w->guest_left -= count;
}

/* Adds the guest's ranks up to and including `foreign` of them that are foreign to `code`. All are
 * foreign to a sentinel's. */
RL_INLINE bool take_foreign(strip_maker *w, uint64_t code, uint64_t foreign) {
    const rl_side *guest = &w->sides->guest;
    while (foreign) {
        if (!w->guest_left)
            return RL_SIDES_DISAGREE(w->job);
        const rl_run ahead = guest_ahead(w);
        rl_run run = {.code = guest->codes[ahead.code],
                      .length = rl_min(ahead.length, w->guest_left)};
        if (run.code != code || !code) {
            run.length = rl_min(run.length, foreign);
            foreign -= run.length;
        }
        if (RL_UNLIKELY(!run.code) && !note_strings(w, guest, w->guest_at, run.length))
            return false;
        skip_guest(w, run.length);
        if (!rl_runs_add(w->job, &w->runs, run.code, run.length))
            return false;
    }
    return true;
}

RL_INLINE bool take_guest(strip_maker *w, uint64_t count) {
    w->guest_left = count;
    return take_foreign(w, 0, count);
}

/* Adds a row or an entry of the host, and the `count` ranks that are inserted in it. It begins at
 * `at`, where a mark would have `key`. */
RL_INLINE bool interleave_run(strip_maker *w, runlap_cursor at, uint64_t key, rl_run run,
                              uint64_t count) {
    w->guest_left = count;
    for (uint64_t added = 0;; rl_marks_next(&w->marks)) {
        const bool marked = w->marks.count && w->marks.key - key < run.length;
        const uint64_t more = (marked ? w->marks.key - key + 1 : run.length) - added;
        const runlap_cursor from = {at.row, at.offset + added};
        if (RL_UNLIKELY(!run.code) && !note_strings(w, &w->sides->host, from, more))
            return false;
        if (!marked) {
            const uint64_t rest = more + w->guest_left;
            skip_guest(w, w->guest_left);
            return rl_runs_add(w->job, &w->runs, run.code, rest);
        }
        if (!rl_runs_add(w->job, &w->runs, run.code, more) ||
            !take_foreign(w, run.code, w->marks.count))
            return false;
        added += more;
    }
}

/* ---- A host in rows ---- */

/* Adds the rows from `*number` on that only grow, up to `end` or a sentinel. */
RL_INLINE bool grow_rows(strip_maker *w, const rl_view *host, uint64_t *number, uint64_t end) {
    const uint16_t *codes = w->sides->host.codes;
    const rl_gap_array gaps = *w->gaps;
    uint64_t at = *number, taken = 0;
    rl_run_writer writer;
    const uint64_t first_code = codes[rl_view_column(host, at, rl_view_row(host, at))];
    if (!rl_run_writer_start(w->job, &writer, &w->runs, first_code, end - at))
        return false;
    for (; at < end; at++) {
        const rl_row row = rl_view_row(host, at);
        const uint64_t code = codes[rl_view_column(host, at, row)];
        const uint64_t count = rl_gaps_in(&gaps, at);
        if (RL_UNLIKELY(!code))
            break;
        rl_run_writer_add(&writer, code, row.length + count);
        taken += count;
    }
    rl_run_writer_finish(&writer, &w->runs);
    w->guest_at.offset += taken;
    *number = at;
    return true;
}

RL_INLINE bool interleave_rows_as(strip_maker *w, const rl_view *host, runlap_range rows) {
    const unsigned offset_bits = w->gaps->offset_bits;
    for (uint64_t number = rows.from; number < rows.to; number++) {
        const uint64_t marked =
            w->marks.count ? rows.from + (w->marks.key >> offset_bits) : rows.to;
        if (number < marked && !grow_rows(w, host, &number, marked))
            return false;
        if (number == rows.to)
            break;
        const rl_row row = rl_view_row(host, number);
        const rl_run run = {.code = w->sides->host.codes[rl_view_column(host, number, row)],
                            .length = row.length};
        if (!interleave_run(w, (runlap_cursor){number, 0}, (number - rows.from) << offset_bits, run,
                            rl_gaps_in(w->gaps, number)))
            return false;
    }
    return true;
}

static bool interleave_rows(strip_maker *w, runlap_range rows) {
    RL_WITH_VIEW(w->sides->host.bwt->lf, host, return interleave_rows_as(w, &host, rows));
}

/* ---- A host in blocks. `key` is that of a carry of the block's first cell. ---- */

/* The carries of a cell, which are next among the marks if there are any. */
RL_INLINE uint64_t take_carries(strip_maker *w, uint64_t key) {
    const uint64_t carries = w->marks.key == key ? w->marks.count : 0;
    if (RL_UNLIKELY(carries))
        rl_marks_next(&w->marks);
    return carries;
}

static bool interleave_entries(strip_maker *w, uint64_t block, uint64_t key, unsigned bits) {
    const uint64_t *counters = w->gaps->counters + RL_COUNTER_WORDS * block;
    rl_run runs[RL_PLAIN_SYMBOLS];
    uint64_t counts[RL_PLAIN_SYMBOLS], start = 0;
    const uint64_t count = rl_block_runs(w->gaps->blocks, block, runs);
    for (uint64_t i = 0; i < count; i++) {
        runs[i].code = w->sides->host.codes[runs[i].code];
        counts[i] = (counters[i * bits / 64] >> i * bits % 64 & rl_mask(bits)) +
                    (take_carries(w, key + i) << bits);
    }
    key += RL_BLOCK_MARK;
    for (uint64_t i = 0; i < count; start += runs[i++].length) {
        const uint64_t marked = w->marks.count ? w->marks.key - key : UINT64_MAX;
        rl_run_writer writer;
        if (!rl_run_writer_start(w->job, &writer, &w->runs, runs[i].code, count - i))
            return false;
        for (; i < count && runs[i].code && start + runs[i].length <= marked; i++) {
            rl_run_writer_add(&writer, runs[i].code, runs[i].length + counts[i]);
            w->guest_at.offset += counts[i];
            start += runs[i].length;
        }
        rl_run_writer_finish(&writer, &w->runs);
        if (i == count)
            break;
        if (!interleave_run(w, (runlap_cursor){block, start}, key + start, runs[i], counts[i]))
            return false;
    }
    return true;
}

/* Adds the symbols [from, to) of a plain block. */
RL_INLINE bool copy_plain(strip_maker *w, const uint8_t *bytes, uint64_t from, uint64_t to) {
    const uint16_t *codes = w->sides->host.codes;
    rl_run_writer writer;
    if (!rl_run_writer_start(w->job, &writer, &w->runs, codes[rl_plain_symbol(bytes, from)],
                             to - from))
        return false;
    for (; from < to; from++)
        rl_run_writer_add(&writer, codes[rl_plain_symbol(bytes, from)], 1);
    rl_run_writer_finish(&writer, &w->runs);
    return true;
}

static bool interleave_plain(strip_maker *w, uint64_t block, uint64_t key, const uint8_t *bytes) {
    const uint64_t *counters = w->gaps->counters + RL_COUNTER_WORDS * block;
    uint64_t added = 0;
    for (uint64_t first = 0; first < RL_PLAIN_SYMBOLS; first += 32) {
        const uint64_t word = counters[first / 32];
        /* The low bit of each counter that is not 0. One that is may still have carries. */
        for (uint64_t left = (word | word >> 1) & UINT64_MAX / 3;;) {
            const uint64_t counted = left ? (uint64_t)__builtin_ctzll(left) / 2 : 32;
            const uint64_t carried = w->marks.count ? w->marks.key - key - first : 32;
            const uint64_t cell = rl_min(counted, carried), end = first + cell + 1;
            if (cell == 32)
                break;
            const uint64_t count = (word >> 2 * cell & 3) + 4 * take_carries(w, key + first + cell);
            if (!copy_plain(w, bytes, added, end) || !take_guest(w, count))
                return false;
            left &= ~(UINT64_C(1) << 2 * cell);
            added = end;
        }
    }
    const uint64_t length = rl_block_length(&w->gaps->blocks->view, block);
    return added >= length || copy_plain(w, bytes, added, length);
}

static bool interleave_blocks(strip_maker *w, runlap_range blocks) {
    for (uint64_t block = blocks.from; block < blocks.to; block++) {
        const uint8_t *bytes = rl_block_at(&w->gaps->blocks->view, block);
        const uint64_t key = (block - blocks.from) << RL_BLOCK_MARK_BITS;
        const bool ok = bytes[RL_BLOCK_FORM] == RL_FORM_PLAIN
                            ? interleave_plain(w, block, key, bytes)
                            : interleave_entries(w, block, key, rl_counter_bits(bytes));
        if (!ok)
            return false;
    }
    return true;
}

bool rl_interleave_strip(rl_job *job, const rl_sides *sides, const rl_gap_array *gaps,
                         uint64_t bucket, runlap_cursor guest_from, rl_runs *runs,
                         rl_words *strings) {
    const runlap_range rows = rl_bucket_rows(gaps, bucket);
    strip_maker w = {.job = job,
                     .sides = sides,
                     .gaps = gaps,
                     .guest = rl_mover_of(rl_lf_of(sides->guest.bwt)),
                     .guest_at = guest_from,
                     .runs = *runs,
                     .strings = *strings};
    bool ok = rl_marks_read(job, gaps, bucket, &w.marks);
    if (ok && !bucket && rl_guest_leads(sides))
        ok = take_guest(&w, sides->guest.bwt->strings.count);
    ok = ok && (gaps->blocks ? interleave_blocks(&w, rows) : interleave_rows(&w, rows));
    rl_marks_drop(gaps, bucket);
    *runs = w.runs;
    *strings = w.strings;
    return ok;
}
