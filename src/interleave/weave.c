/* Each bucket of the host's rows is woven by itself into a *strip* of the result. Sums of the
 * counts tell where a strip starts in the guest.
 *
 * A row without marks only grows by its count, and the guest's BWT is not even read. In any other
 * row the guest's ranks are read in order, and the foreign ones take the marks in order. Those that
 * are not foreign have the row's symbol, so it does not show where between two marks they go. */
#include "interleave/weave.h"

#include "base/parallel.h"

typedef struct strip {
    uint64_t guest_from; /* the guest's ranks that come before it */
    rl_words strings;    /* that start after its sentinels */
} strip;

typedef struct loom {
    const rl_sides *sides;
    const rl_landings *landings;
    strip *strips;
    rl_runs *lists; /* the runs of each strip */
} loom;

/* One thread, at work on a strip. */
typedef struct weaver {
    rl_job *job;
    const loom *loom;
    rl_view guest;
    runlap_cursor guest_at; /* the next rank of the guest; unsettled */
    uint64_t guest_left;    /* the guest's ranks that the host's row has yet to take */
    rl_mark_reader marks;
    rl_runs runs;
    strip strip;
} weaver;

/* Notes which string starts after the sentinel in a side's row. LF leads from there to the end of
 * the string before, whose rank and row are that string's number. */
static bool note_string(weaver *w, const rl_side *side, uint64_t row) {
    const uint64_t strings = side->bwt->strings.count;
    const uint64_t before = runlap_table_next(side->bwt->lf, (runlap_cursor){row, 0}).row;
    if (before >= strings)
        return RL_SIDES_DISAGREE(w->job);
    return RL_PUSH(w->job, &w->strip.strings, side->first_string + (before + 1) % strings);
}

/* The code of the guest's next rank, and how many ranks of its row the host's row can take. */
RL_INLINE rl_run peek_guest(weaver *w) {
    const rl_row row = rl_view_settle(&w->guest, &w->guest_at);
    const uint64_t symbol = rl_view_column(&w->guest, w->guest_at.row, row);
    return (rl_run){.code = w->loom->sides->guest.codes[symbol],
                    .length = rl_min(row.length - w->guest_at.offset, w->guest_left)};
}

RL_INLINE void skip_guest(weaver *w, uint64_t count) {
    w->guest_at.offset += count;
    w->guest_left -= count;
}

/* Adds what peek_guest has given, or the front of that. */
RL_INLINE bool take_guest(weaver *w, rl_run run) {
    if (RL_UNLIKELY(!run.code) && !note_string(w, &w->loom->sides->guest, w->guest_at.row))
        return false;
    skip_guest(w, run.length);
    return rl_runs_add(w->job, &w->runs, run.code, run.length);
}

/* Adds the guest's ranks up to and including `foreign` of them that are foreign to `code`. */
RL_INLINE bool take_foreign(weaver *w, uint64_t code, uint64_t foreign) {
    while (foreign) {
        if (!w->guest_left)
            return RL_SIDES_DISAGREE(w->job);
        rl_run run = peek_guest(w);
        if (run.code != code || !code) {
            run.length = rl_min(run.length, foreign);
            foreign -= run.length;
        }
        if (!take_guest(w, run))
            return false;
    }
    return true;
}

/* The row of the next mark, as a place in its bucket. */
RL_INLINE uint64_t marked_place(const weaver *w) {
    return w->marks.key >> w->loom->landings->offset_bits;
}

/* Adds a row of the host, which has this `place` in its bucket, and the ranks that land in it. */
RL_INLINE bool weave_row(weaver *w, uint64_t place, rl_run row) {
    uint64_t added = 0;
    for (; w->marks.count && marked_place(w) == place; rl_marks_next(&w->marks)) {
        const uint64_t above = (w->marks.key & rl_mask(w->loom->landings->offset_bits)) + 1;
        if (!rl_runs_add(w->job, &w->runs, row.code, above - added) ||
            !take_foreign(w, row.code, w->marks.count))
            return false;
        added = above;
    }
    const uint64_t rest = row.length - added + w->guest_left;
    skip_guest(w, w->guest_left);
    return rl_runs_add(w->job, &w->runs, row.code, rest);
}

/* Adds the rows from `*number` on that only grow, up to `end` or a sentinel. */
RL_INLINE bool grow_rows(weaver *w, const rl_view *host, uint64_t *number, uint64_t end) {
    const uint16_t *codes = w->loom->sides->host.codes;
    const rl_landings landings = *w->loom->landings;
    uint64_t at = *number, taken = 0;
    rl_run_writer writer;
    const uint64_t first_code = codes[rl_view_column(host, at, rl_view_row(host, at))];
    if (!rl_run_writer_start(w->job, &writer, &w->runs, first_code, end - at))
        return false;
    for (; at < end; at++) {
        const rl_row row = rl_view_row(host, at);
        const uint64_t code = codes[rl_view_column(host, at, row)];
        const uint64_t count = rl_landings_in(&landings, at);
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

RL_INLINE bool weave_rows_as(weaver *w, const rl_view *host, rl_task task) {
    const rl_side *side = &w->loom->sides->host;
    for (uint64_t number = task.from; number < task.to; number++) {
        const uint64_t marked = w->marks.count ? task.from + marked_place(w) : task.to;
        if (number < marked && !grow_rows(w, host, &number, marked))
            return false;
        if (number == task.to)
            break;
        const rl_row row = rl_view_row(host, number);
        const uint64_t code = side->codes[rl_view_column(host, number, row)];
        if (RL_UNLIKELY(!code) && !note_string(w, side, number))
            return false;
        w->guest_left = rl_landings_in(w->loom->landings, number);
        if (!weave_row(w, number - task.from, (rl_run){.code = code, .length = row.length}))
            return false;
    }
    return true;
}

static bool weave_rows(weaver *w, rl_task task) {
    const rl_sides *sides = w->loom->sides;
    if (!task.from && rl_guest_leads(sides)) {
        w->guest_left = sides->guest.bwt->strings.count;
        if (!take_foreign(w, 0, w->guest_left))
            return false;
    }
    RL_WITH_VIEW(sides->host.bwt->levels->table, host, return weave_rows_as(w, &host, task));
}

static bool weave_strip(void *context, rl_task task) {
    const loom *l = context;
    const runlap_bwt *guest = l->sides->guest.bwt;
    const uint64_t guest_from = l->strips[task.number].guest_from;
    weaver w = {.job = task.job, .loom = l, .guest = rl_view_of(guest->lf)};
    if (guest_from < guest->n)
        w.guest_at = runlap_table_cursor(guest->lf, guest_from);
    const bool ok =
        rl_marks_read(task.job, l->landings, task.number, &w.marks) && weave_rows(&w, task);
    l->strips[task.number] = w.strip;
    l->lists[task.number] = w.runs;
    return ok;
}

/* Leaves the number of the guest's ranks in a strip as the `guest_from` of the next. */
static bool count_strip(void *context, rl_task task) {
    const loom *l = context;
    const bool with_sentinels = !task.from && rl_guest_leads(l->sides);
    uint64_t count = with_sentinels ? l->sides->guest.bwt->strings.count : 0;
    for (uint64_t row = task.from; row < task.to; row++)
        count += rl_landings_in(l->landings, row);
    l->strips[task.number + 1].guest_from = count;
    return true;
}

static bool weave_strips(rl_job *job, loom *l) {
    const uint64_t rows = l->sides->host.bwt->lf->header.rows, count = l->landings->bucket_count;
    if (!rl_parallel(job, rows, RL_GRAIN, count_strip, l))
        return false;
    for (uint64_t s = 0; s < count; s++)
        l->strips[s + 1].guest_from += l->strips[s].guest_from;
    if (l->strips[count].guest_from != l->sides->guest.bwt->n)
        return RL_SIDES_DISAGREE(job);
    return rl_parallel(job, rows, RL_GRAIN, weave_strip, l);
}

/* LF is built from this order without a check, so each string must be in it exactly once. */
static bool list_sorted_strings(rl_job *job, const loom *l, rl_runs *runs) {
    const uint64_t strings = l->sides->host.bwt->strings.count + l->sides->guest.bwt->strings.count;
    bool *listed, twice = false;
    if (!rl_array_new(job, &runs->sorted_strings, strings, strings) ||
        !RL_NEW_ZERO(job, listed, strings))
        return false;
    uint64_t count = 0;
    for (const strip *s = l->strips; s < l->strips + l->landings->bucket_count; s++) {
        for (uint64_t i = 0; i < s->strings.count && !twice; i++) {
            const uint64_t string = s->strings.items[i];
            twice = listed[string];
            listed[string] = true;
            if (!twice)
                rl_set(runs->sorted_strings, count++, string);
        }
    }
    free(listed);
    return (!twice && count == strings && runs->zeros == strings) || RL_SIDES_DISAGREE(job);
}

bool rl_weave(rl_job *job, const rl_sides *sides, const rl_landings *landings, rl_runs *runs) {
    const uint64_t count = landings->bucket_count;
    loom l = {.sides = sides, .landings = landings};
    rl_stage(job, "interleaving runs");
    bool ok = RL_NEW_ZERO(job, l.strips, count + 1) && RL_NEW_ZERO(job, l.lists, count);
    ok = ok && weave_strips(job, &l) && rl_runs_join(job, runs, l.lists, count);
    ok = ok && list_sorted_strings(job, &l, runs);
    for (uint64_t s = 0; l.lists && s < count; s++) {
        free(l.strips[s].strings.items);
        rl_runs_free(&l.lists[s]);
    }
    free(l.strips);
    free(l.lists);
    return ok;
}
