/* From the insertion rank of a suffix S to that of cS.
 *
 * The host's suffixes that start with c and are smaller than cS are those that LF reaches from the
 * ranks with the symbol c, up to the insertion rank of S. So the new insertion rank is LF of the
 * last such rank. If there is none, it is the last suffix that starts with a smaller symbol.
 *
 * Between similar collections the insertion rank's own row nearly always has the symbol, and the
 * step is one of LF. So all lanes take that step, without a branch, and the few for which it was
 * wrong are listed and put right afterwards. A block needs no such care, as it counts any symbol.
 */
#include "edit/interleave/steps.h"

static void make_cues(rl_stepper *s, const rl_sides *sides) {
    const rl_side *host = &sides->host, *guest = &sides->guest;
    const bool leads = rl_guest_leads(sides);
    const unsigned unlanded = RL_CUE_UNRANKED | RL_CUE_MATCHLESS;
    s->sentinel_cue = RL_CUE_MATCHLESS;
    s->last_sentinel_cue = (uint16_t)(leads ? unlanded : RL_CUE_MATCHLESS);
    /* Only a damaged guest spells letters that its alphabet lacks. */
    for (unsigned letter = 0; letter < 256; letter++)
        s->last_cues[letter] = s->last_sentinel_cue;
    for (unsigned symbol = 1, floor = 0; symbol < guest->bwt->symbols; symbol++) {
        const unsigned code = guest->codes[symbol], letter = guest->bwt->letters[symbol];
        while (floor + 1 < host->bwt->symbols && host->codes[floor + 1] <= code)
            floor++;
        const bool same = host->codes[floor] == code;
        s->cues[letter] = (uint16_t)(same ? floor : floor | RL_CUE_MATCHLESS);
        s->last_cues[letter] = leads ? (uint16_t)((floor - same) | unlanded) : s->cues[letter];
    }
}

bool rl_stepper_start(rl_job *job, rl_stepper *stepper, const rl_sides *sides) {
    const runlap_bwt *host = stepper->host = sides->host.bwt;
    for (uint64_t symbol = 0, ranks = 0; symbol < host->symbols; symbol++) {
        ranks += host->counts[symbol];
        stepper->last_ranks[symbol] = rl_any_cursor(rl_lf_of(host), ranks - 1);
    }
    make_cues(stepper, sides);
    return host->blocks || rl_presence_build(job, &stepper->presence, host);
}

void rl_stepper_free(rl_stepper *stepper) {
    rl_presence_free(&stepper->presence);
}

/* The step from a row that does not have the cue's symbol. */
RL_INLINE runlap_cursor step_from_above(const rl_stepper *s, const rl_view *v, uint64_t row,
                                        uint64_t cue) {
    if (cue >= RL_CUE_MATCHLESS)
        return s->last_ranks[cue % RL_SYMBOL_VALUES];
    row = rl_nearest_row(&s->presence, &v->table->columns[0], cue, row, 0, false);
    if (row == RL_NO_ROW)
        return s->last_ranks[cue ? cue - 1 : 0];
    const rl_row found = rl_view_row(v, row);
    return rl_view_move(v, (runlap_cursor){row, found.length - 1}, found);
}

/* One step of all lanes, each with the cue `taken` places below its first. */
RL_INLINE void step_once(const rl_stepper *s, const rl_view *v, rl_step_lanes *lanes,
                         uint64_t taken, rl_step_record *record, const bool records) {
    const uint64_t count = lanes->count;
    const uint16_t *counts = records ? record->gaps->low : NULL;
    runlap_cursor *marks = records ? record->marks + record->mark_count : NULL;
    uint64_t rows[RL_LANES], wrong_count = 0, marked = 0;
    uint16_t wrong[RL_LANES];
    for (uint64_t i = 0; i < count; i++) {
        const runlap_cursor at = lanes->at[i];
        const rl_row row = rl_view_row(v, at.row);
        const uint64_t cue = *(lanes->cues[i] - taken);
        const bool foreign = rl_view_column(v, at.row, row) != cue;
        lanes->at[i] = rl_view_move(v, at, row);
        rl_view_prefetch(v, lanes->at[i].row);
        rows[i] = at.row;
        wrong[wrong_count] = (uint16_t)i;
        wrong_count += foreign;
        if (records) {
            __builtin_prefetch(counts + at.row, 1);
            marks[marked] = at;
            marked += foreign & (cue < RL_CUE_UNRANKED);
        }
    }
    for (uint64_t k = 0; k < wrong_count; k++) {
        const uint64_t i = wrong[k], cue = *(lanes->cues[i] - taken);
        lanes->at[i] = step_from_above(s, v, rows[i], cue);
        rl_view_prefetch(v, lanes->at[i].row);
        if (cue >= RL_CUE_UNRANKED)
            rows[i] = RL_NO_ROW;
    }
    if (records) {
        const rl_gap_array gaps = *record->gaps;
        const bool shared = record->shared;
        record->mark_count += marked;
        for (uint64_t i = 0; i < count; i++)
            if (rows[i] != RL_NO_ROW)
                rl_gaps_count(&gaps, rows[i], shared);
    }
    rl_fast_forward_all(v, lanes->at, count);
}

RL_INLINE void take_steps_as(const rl_stepper *s, const rl_view *v, rl_step_lanes *lanes,
                             uint64_t steps, rl_step_record *record) {
    for (uint64_t taken = 0; taken < steps; taken++) {
        if (record)
            step_once(s, v, lanes, taken, record, true);
        else
            step_once(s, v, lanes, taken, NULL, false);
    }
}

/* A counter that is on its way to the cache. */
typedef struct due_counter {
    uint64_t block;
    uint32_t cell, bits;
} due_counter;

RL_INLINE void count_in_blocks(rl_step_record *record, const due_counter *due, uint64_t count) {
    uint64_t *counters = record->gaps->counters, carried = record->mark_count;
    runlap_cursor *marks = record->marks;
    const bool shared = record->shared;
    for (const due_counter *c = due; c < due + count; c++) {
        marks[carried] = (runlap_cursor){c->block, c->cell};
        carried += rl_counter_add(counters + RL_COUNTER_WORDS * c->block,
                                  (uint64_t)c->cell * c->bits, c->bits, shared);
    }
    record->mark_count = carried;
}

/* As step_once, for a host in blocks. */
RL_INLINE void step_in_blocks(const rl_stepper *s, const rl_mover *m, rl_step_lanes *lanes,
                              uint64_t taken, rl_step_record *record) {
    const rl_block_view *v = &m->blocks;
    const uint64_t count = lanes->count, *counters = record ? record->gaps->counters : NULL;
    runlap_cursor *marks = record ? record->marks + record->mark_count : NULL;
    due_counter due[RL_LANES];
    uint64_t due_count = 0, marked = 0;
    for (uint64_t i = 0; i < count; i++) {
        const runlap_cursor at = lanes->at[i];
        const uint8_t *block = rl_block_at(v, at.row);
        const uint64_t cue = *(lanes->cues[i] - taken);
        bool foreign = true;
        if (RL_UNLIKELY(cue - 1 >= RL_BLOCK_LETTERS)) {
            lanes->at[i] = s->last_ranks[cue % RL_SYMBOL_VALUES];
        } else {
            const rl_counts counts = rl_count_alike(v, (rl_place_in_block){block, at.offset},
                                                    (rl_place_in_block){block, at.offset + 1}, cue);
            const runlap_cursor link = rl_block_link(v, at.row, block, cue);
            lanes->at[i] = (runlap_cursor){link.row, link.offset + counts.second};
            foreign = counts.first == counts.second;
        }
        rl_mover_prefetch(m, lanes->at[i].row);
        if (!record || RL_UNLIKELY(cue >= RL_CUE_UNRANKED))
            continue;
        const unsigned bits = rl_counter_bits(block);
        const uint64_t cell = rl_cell_with(block, at.offset, bits);
        __builtin_prefetch(counters + RL_COUNTER_WORDS * at.row + cell * bits / 64, 1);
        due[due_count++] = (due_counter){.block = at.row, .cell = (uint32_t)cell, .bits = bits};
        marks[marked] = (runlap_cursor){at.row, RL_BLOCK_MARK | at.offset};
        marked += foreign & (block[RL_BLOCK_FORM] != RL_FORM_PLAIN);
    }
    for (uint64_t i = 0; i < count; i++)
        lanes->at[i] = rl_mover_fast_forward(m, lanes->at[i]);
    if (record) {
        record->mark_count += marked;
        count_in_blocks(record, due, due_count);
    }
}

RL_INLINE void take_steps_body(const rl_stepper *s, rl_step_lanes *lanes, uint64_t steps,
                               rl_step_record *record) {
    if (s->host->blocks) {
        const rl_mover m = rl_block_mover(s->host->blocks);
        for (uint64_t taken = 0; taken < steps; taken++)
            step_in_blocks(s, &m, lanes, taken, record);
    } else {
        RL_WITH_VIEW(s->host->lf, v, take_steps_as(s, &v, lanes, steps, record));
    }
    for (uint64_t i = 0; i < lanes->count; i++)
        lanes->cues[i] -= steps;
}

RL_CLONED(extern, rl_take_steps, take_steps_body,
          (const rl_stepper *stepper, rl_step_lanes *lanes, uint64_t steps, rl_step_record *record),
          (stepper, lanes, steps, record))
