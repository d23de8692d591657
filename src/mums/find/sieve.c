/* Problem. A MUM cannot be extended to the left, so its ranks hold a boundary between two runs of
 * the BWT. With few genomes, most ranks are far from any boundary and need no look. But most
 * boundaries belong to no MUM either, and a lookup in the levels for each would cost more than
 * streaming all ranks.
 *
 * Idea. Each boundary starts a row of phi's inverse, which gives the positions on both its sides
 * and their LCP without any lookup. A *probe* asks whether that is the last boundary of a MUM. It
 * walks on from there, and notes where the LCP falls below all values so far: only there can the
 * MUM end. It stops at the next boundary, at an LCP below the least length, on coming back to the
 * genome that it started in, and on the reverse strand of the first genome, whose MUMs are reported
 * from their other copies. Only a probe that has noted an end has its rank looked up.
 *
 * Invariant. The last rank of every MUM is marked. Other ranks may be too, as the ranks above a
 * boundary are not looked at: scan.c decides. Probes stop at boundaries, so all together take at
 * most n steps.
 *
 * Example. With a least length of 20, a probe starts in genome 2, above the boundary:
 *
 *     genome    2 | 0    3    1    2
 *     LCP         50   70   31   25
 *
 * The LCP falls after genome 3 and after genome 1, so those two ranks are marked. Then genome 2
 * comes again, and the probe stops. */
#include "mums/find/sieve.h"

#include "base/parallel.h"
#include "bwt/text/plcp.h"

/* The rows whose probes take turns. Usually a fifth of them have one, which fills the lanes. */
#define PROBED_ROWS 512
/* The estimate probes this many evenly spread groups of PROBED_ROWS. */
#define SAMPLED_GROUPS 64
/* Where rows are this long on average, strides stream about this many times as fast as lanes. */
#define STRIDING_ROW_LENGTH 64
#define STRIDING_GAIN 3

typedef struct probe {
    runlap_cursor at;    /* not yet fast-forwarded */
    uint64_t start;      /* the position above the boundary */
    runlap_range genome; /* the text of that position's genome */
    uint64_t least;      /* LCP so far */
    /* How many ranks after the start `at` is, and the first and last end; 0 for none. */
    uint64_t steps, first_end, last_end;
} probe;

typedef struct prober {
    const rl_mum_request *request;
    rl_view view;
    rl_column lcp;
    uint64_t first_genome_end; /* in the text */
    rl_marks *marks;
} prober;

/* The probes of a group of rows that have noted an end, and the steps that all have taken. */
typedef struct survivors {
    probe probes[PROBED_ROWS];
    uint64_t count, steps;
} survivors;

/* The text of a record's genome; or if others lie between its records, just the record's. Knowing
 * less of a genome only makes probes stop later. */
static runlap_range genome_text(const rl_mum_request *request, uint64_t record) {
    const runlap_index *index = request->index;
    const runlap_genomes *groups = request->groups;
    const uint64_t genome = rl_genome_of(groups, record), size = rl_genome_size(groups, genome);
    runlap_range records = {rl_genome_record(groups, genome, 0),
                            rl_genome_record(groups, genome, size - 1) + 1};
    if (records.to - records.from != size)
        records = (runlap_range){record, record + 1};
    return (runlap_range){rl_string_start(&index->bwt, records.from * rl_strands(index)),
                          rl_string_start(&index->bwt, records.to * rl_strands(index))};
}

static prober prober_for(const rl_mum_request *request, rl_marks *marks) {
    return (prober){.request = request,
                    .view = rl_view_of(request->index->phi_inverse),
                    .lcp = request->index->lcp,
                    .first_genome_end = genome_text(request, 0).to,
                    .marks = marks};
}

/* False for a row that only capping or balancing has cut off. The suffixes one letter before its
 * start and its image are then neighbours too, and share that letter. */
RL_INLINE bool starts_at_boundary(const prober *p, uint64_t row, uint64_t lcp) {
    const runlap_table *table = p->view.table;
    if (!row)
        return true;
    const uint64_t length = rl_view_row(&p->view, row - 1).length;
    if (rl_value(&p->lcp, row - 1) != lcp + length)
        return true;
    return rl_row_image(table, row - 1) + length != rl_row_image(table, row);
}

RL_INLINE bool is_first_genomes_reverse(const prober *p, uint64_t position) {
    const runlap_index *index = p->request->index;
    return position < p->first_genome_end &&
           rl_string_is_reverse(index, rl_segment_of(&index->bwt.strings, position));
}

static uint64_t start_probes(const prober *p, uint64_t from, uint64_t to, probe *probes) {
    const rl_mum_request *request = p->request;
    runlap_range genome = {0, 0};
    uint64_t rows[PROBED_ROWS], candidates = 0, count = 0;
    for (uint64_t row = from; row < to; row++) {
        rows[candidates] = row;
        candidates += rl_value(&p->lcp, row) >= request->given.least_length;
    }
    for (uint64_t i = 0; i < candidates; i++) {
        const runlap_cursor at = {rows[i], 0};
        const rl_row row = rl_view_row(&p->view, at.row);
        const uint64_t lcp = rl_value(&p->lcp, at.row), start = rl_view_position(&p->view, at, row);
        if (is_first_genomes_reverse(p, start) || !starts_at_boundary(p, at.row, lcp))
            continue;
        if (start >= genome.to) {
            const uint64_t string = rl_segment_of(&request->index->bwt.strings, start);
            genome = genome_text(request, string >> request->index->both_strands);
        }
        probes[count++] = (probe){.at = rl_view_move(&p->view, at, row),
                                  .start = start,
                                  .genome = genome,
                                  .least = lcp,
                                  .steps = 1};
    }
    return count;
}

/* Takes the probe one rank on. Returns false if it stops. */
RL_INLINE bool advance_sieve_probe(const prober *p, probe *walk) {
    runlap_cursor at = walk->at;
    const rl_row row = rl_view_fast_forward(&p->view, &at);
    const uint64_t position = rl_view_position(&p->view, at, row);
    if (position - walk->genome.from < walk->genome.to - walk->genome.from ||
        is_first_genomes_reverse(p, position))
        return false;
    const uint64_t lcp = rl_value(&p->lcp, at.row) - at.offset;
    if (lcp < walk->least) {
        walk->least = lcp;
        walk->first_end = walk->first_end ? walk->first_end : walk->steps;
        walk->last_end = walk->steps;
    }
    if (lcp < p->request->given.least_length || ++walk->steps == p->request->genomes)
        return false;
    walk->at = rl_view_move(&p->view, at, row);
    return at.offset || !starts_at_boundary(p, at.row, lcp);
}

RL_INLINE void prefetch_probe(const prober *p, const probe *walk) {
    rl_view_prefetch(&p->view, walk->at.row);
    __builtin_prefetch(p->view.samples + (walk->at.row >> RL_SAMPLE_SHIFT));
    __builtin_prefetch(p->lcp.bytes + (walk->at.row * p->lcp.stride >> 3));
}

/* Probes the boundaries that start the rows in [from, to), which are at most PROBED_ROWS. */
static void probe_rows(const prober *shared, uint64_t from, uint64_t to, survivors *left) {
    const prober p = *shared;
    /* The array has the survivors, then the probes that are under way. */
    probe *probes = left->probes;
    uint64_t kept = 0, end = start_probes(&p, from, to, probes);
    left->steps = 0;
    while (kept < end) {
        left->steps += end - kept;
        for (uint64_t i = kept; i < end; i++)
            prefetch_probe(&p, &probes[i]);
        for (uint64_t i = kept; i < end;) {
            if (advance_sieve_probe(&p, &probes[i])) {
                i++;
            } else if (probes[i].last_end) {
                const probe stopped = probes[i];
                probes[i++] = probes[kept];
                probes[kept++] = stopped;
            } else {
                probes[i] = probes[--end];
            }
        }
    }
    left->count = kept;
}

static void mark_ranks(const rl_marks *marks, uint64_t first, uint64_t last) {
    if (last < marks->ranks.from || first >= marks->ranks.to)
        return;
    first = (rl_max(first, marks->ranks.from) - marks->ranks.from) >> marks->shift;
    last = (rl_min(last, marks->ranks.to - 1) - marks->ranks.from) >> marks->shift;
    for (uint64_t cell = first; cell <= last; cell++)
        (void)__atomic_fetch_or(&marks->bits[cell / 64], UINT64_C(1) << cell % 64,
                                __ATOMIC_RELAXED);
}

/* Survivors whose ranks are looked up together. */
typedef struct unranked {
    uint64_t starts[PROBED_ROWS], first_ends[PROBED_ROWS], last_ends[PROBED_ROWS];
    uint64_t count;
} unranked;

static bool mark_ends(rl_job *job, const prober *p, unranked *u) {
    if (!rl_bwt_isa(job, p->request->index->whole, u->starts, u->count))
        return false;
    for (uint64_t i = 0; i < u->count; i++)
        mark_ranks(p->marks, u->starts[i] + u->first_ends[i], u->starts[i] + u->last_ends[i]);
    u->count = 0;
    return true;
}

static bool sieve_rows(void *context, rl_task task) {
    const prober *p = context;
    survivors left;
    unranked waiting = {0};
    for (uint64_t from = task.from; from < task.to; from += PROBED_ROWS) {
        probe_rows(p, from, rl_min(from + PROBED_ROWS, task.to), &left);
        if (waiting.count + left.count > PROBED_ROWS && !mark_ends(task.job, p, &waiting))
            return false;
        for (uint64_t i = 0; i < left.count; i++, waiting.count++) {
            waiting.starts[waiting.count] = left.probes[i].start;
            waiting.first_ends[waiting.count] = left.probes[i].first_end;
            waiting.last_ends[waiting.count] = left.probes[i].last_end;
        }
    }
    return mark_ends(task.job, p, &waiting);
}

bool rl_sieve(rl_job *job, const rl_mum_request *request, uint64_t budget, rl_marks *marks) {
    const uint64_t rows = request->index->phi_inverse->header.rows;
    const uint64_t ranks = request->ranks.to - request->ranks.from;
    prober p = prober_for(request, marks);
    /* More than a byte a row would take longer to clear and to read than the smaller cells save. */
    *marks = (rl_marks){.ranks = request->ranks,
                        .shift = rl_width(ranks / 8 / rl_max(1, rl_min(budget, rows)))};
    rl_stage(job, "sieving run boundaries");
    return RL_NEW_ZERO(job, marks->bits, (ranks >> marks->shift) / 64 + 1) &&
           rl_parallel(job, rows, RL_GRAIN, sieve_rows, &p);
}

/* The first cell in [cell, end) whose bit is `marked`, else `end`. */
static uint64_t next_cell(const uint64_t *bits, uint64_t cell, uint64_t end, bool marked) {
    for (; cell < end; cell = (cell | 63) + 1) {
        const uint64_t word = (marked ? bits[cell / 64] : ~bits[cell / 64]) >> cell % 64;
        if (word)
            return rl_min(end, cell + (uint64_t)__builtin_ctzll(word));
    }
    return end;
}

runlap_range rl_next_marked(const rl_marks *marks, runlap_range ranks) {
    const uint64_t origin = marks->ranks.from;
    const uint64_t end = rl_ceil_div(ranks.to - origin, UINT64_C(1) << marks->shift);
    const uint64_t from = next_cell(marks->bits, (ranks.from - origin) >> marks->shift, end, true);
    const uint64_t to = next_cell(marks->bits, from, end, false);
    return (runlap_range){rl_min(ranks.to, rl_max(ranks.from, origin + (from << marks->shift))),
                          rl_min(ranks.to, origin + (to << marks->shift))};
}

/* Costs are counted in steps of lanes over phi's inverse, each with the scan of its rank. */
bool rl_sieve_pays(const rl_mum_request *request) {
    const uint64_t n = request->index->bwt.n, rows = request->index->phi_inverse->header.rows;
    const uint64_t gap = rl_max(PROBED_ROWS, rows / SAMPLED_GROUPS);
    const prober p = prober_for(request, NULL);
    survivors left;
    uint64_t sampled = 0, sieving = 0, scanning = 0;
    for (uint64_t from = 0; from < rows; from += gap) {
        const uint64_t to = rl_min(from + PROBED_ROWS, rows);
        probe_rows(&p, from, to, &left);
        sampled += to - from;
        /* A probe's step has branches that mispredict, and costs about two. */
        sieving += (to - from) / 4 + 2 * left.steps + RL_LOOKUP_STEPS * left.count;
        for (uint64_t i = 0; i < left.count; i++)
            scanning += RL_LOOKUP_STEPS + request->genomes + left.probes[i].last_end -
                        left.probes[i].first_end;
    }
    const double scale = (double)rows / (double)sampled, ranks = (double)n;
    /* Windows overlap more as they crowd. In the end they cover every rank once. */
    const double covered = ranks * scale * (double)scanning / (ranks + scale * (double)scanning);
    /* Every shard sieves all rows, but scans only its own marks. */
    const double share = (double)(request->ranks.to - request->ranks.from) / ranks;
    const double streamed = n > STRIDING_ROW_LENGTH * rows ? ranks / STRIDING_GAIN : ranks;
    return scale * (double)sieving + share * covered < share * streamed;
}
