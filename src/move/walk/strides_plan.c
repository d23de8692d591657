/* Choosing how many stretches are stops, and how narrow a stride may be.
 *
 * Fewer stops make strides taller and narrower: a walk looks up fewer of them, but they take more
 * memory and more time to build, and more of them are too narrow to repay that. Where the balance
 * lies depends on the text, so it is measured. For each spacing of the stops in turn, evenly spread
 * positions of the origins are followed to the end of their strides. A probe that stands for 1,000
 * positions and finds a stride 50 wide and 30 high stands for 20 such strides, for 1,000 lookups,
 * and for 30,000 steps of a walk over the whole domain. The probes are tallied by width, and the
 * widest are kept for as long as they pay and fit. */
#include "move/walk/strides_build.h"

/* The three costs below are in ns, measured on tables that outgrow the cache. Only their ratios
 * matter. */

/* A plain step in a stretch, which looks for a stride in vain and holds up its lane. */
#define STEP_COST 200
/* Building a stride. */
#define STRIDE_COST 500
/* Building each step of a stride, not counting the fetch of its stretch. */
#define ITEM_COST 6

/* A *survey* probes one spacing. It looks at about this many stops, however many there are. */
#define SURVEYED_STOPS 8192
/* Narrow strides are many but seldom probed, so it takes thousands of probes to estimate the memory
 * within a tenth. With one for so many stretches, surveys cost a few percent of the build. */
#define LEAST_PROBES 2048
#define STRETCHES_A_PROBE 512
/* This many probes take turns, so that their cache misses overlap. */
#define PROBE_BATCH 32
/* Class c has the widths from 2^c up to 2^(c + 1) - 1. */
#define WIDTH_CLASSES RL_WIDTH_BITS

typedef struct probe {
    uint64_t position, stretch, height;
    uint64_t down, up; /* how far its whole way could shift and keep its stretches */
    bool at_stop;
} probe;

/* Estimates for the strides of one class. */
typedef struct width_tally {
    double strides, links, items; /* `links` counts the strides that have them */
    double lookups, steps;        /* in a walk over the whole domain */
} width_tally;

typedef struct survey {
    const rl_stretches *all;
    rl_stride_plan plan;
    double spacing, weight; /* stretches for each stop; positions for each probe */
    double stranded;        /* steps from the top of the tallest strides to the next stop */
    width_tally classes[WIDTH_CLASSES];
} survey;

static void tally_probe(survey *s, const probe *p) {
    const uint64_t width = rl_min(p->down + 1 + p->up, RL_WIDEST_STRIDE);
    width_tally *tally = &s->classes[rl_width(width) - 1];
    tally->strides += s->weight / (double)width;
    tally->links += p->at_stop ? s->weight / (double)width : 0;
    tally->items += s->weight / (double)width * (double)p->height;
    tally->lookups += s->weight;
    tally->steps += s->weight * (double)p->height;
    if (p->height == RL_TALLEST_STRIDE)
        s->stranded += s->weight * s->spacing;
}

/* Takes the probe one step on. Returns false at the end of its stride. */
static bool advance_probe(const survey *s, probe *p) {
    const uint64_t at = rl_stretch_from(s->all, p->stretch, p->position);
    const rl_stretch *stretch = &s->all->list.items[at];
    if (stretch->start > p->position) {
        p->up = rl_min(p->up, stretch->start - 1 - p->position);
        p->down = at ? rl_min(p->down, p->position - stretch[-1].end) : p->down;
        return false;
    }
    p->down = rl_min(p->down, p->position - stretch->start);
    p->up = rl_min(p->up, stretch->end - 1 - p->position);
    p->at_stop = p->height && rl_is_stop(&s->plan, at);
    if (p->at_stop || p->height == RL_TALLEST_STRIDE)
        return false;
    p->position += stretch->image - stretch->start;
    p->stretch = stretch->target;
    p->height++;
    return true;
}

static void follow_probes(survey *s, probe *probes, uint64_t count) {
    while (count) {
        for (uint64_t i = count; i-- > 0;) {
            if (!advance_probe(s, &probes[i])) {
                tally_probe(s, &probes[i]);
                probes[i] = probes[--count];
            }
        }
        for (uint64_t i = 0; i < count; i++)
            __builtin_prefetch(&s->all->list.items[probes[i].stretch].end);
    }
}

/* Sends a probe from every `gap`th position of a sample of the origins. Returns false if that
 * sample has no positions. */
static bool survey_origins(survey *s) {
    const uint64_t numbers = rl_origin_numbers(s->all);
    const uint64_t every = s->all->list.count / (uint64_t)s->spacing / SURVEYED_STOPS + 1;
    uint64_t mass = 0, count = 0;
    for (uint64_t number = 0; number < numbers; number += every) {
        const rl_stride_origin origin = rl_origin_at(s->all, &s->plan, number);
        mass += origin.to - origin.from;
    }
    const uint64_t gap = mass / rl_max(LEAST_PROBES, s->all->list.count / STRETCHES_A_PROBE) + 1;
    probe probes[PROBE_BATCH];
    s->weight = (double)(gap * every);
    for (uint64_t number = 0, skip = gap / 2; number < numbers; number += every) {
        const rl_stride_origin origin = rl_origin_at(s->all, &s->plan, number);
        for (; skip < origin.to - origin.from; skip += gap) {
            probes[count++] = (probe){.position = origin.from + skip,
                                      .stretch = origin.stretch,
                                      .down = skip,
                                      .up = origin.to - origin.from - 1 - skip};
            if (count == PROBE_BATCH) {
                follow_probes(s, probes, count);
                count = 0;
            }
        }
        skip -= origin.to - origin.from;
    }
    follow_probes(s, probes, count);
    return mass > 0;
}

/* The cost in ns of a read from anywhere in this many bytes. Finding its page takes most of the
 * time, which is about 15 ns in 25 MB, and 3 ns more whenever the size doubles. */
static double miss_cost(uint64_t bytes) {
    return (double)rl_max(9, UINT64_C(3) * rl_width(bytes >> 20));
}

/* Completes the survey's plan, and returns the cost of building and walking by it. */
static double choose_width(survey *s, const rl_stride_builder *b) {
    const uint64_t domain = b->walk->table->header.domain;
    const double share = (double)b->steps / (double)domain;
    double steps = s->stranded, items = 0;
    for (unsigned c = 0; c < WIDTH_CLASSES; c++) {
        steps += s->classes[c].steps;
        items += s->classes[c].items;
    }
    /* Fetching a stride and copying from it costs about eight misses, and a step outside the
     * stretches two: its row, and a slot. */
    const double lookup_cost = 8 * miss_cost(rl_min((uint64_t)items * b->step_bytes, b->budget));
    const double item_cost = ITEM_COST + miss_cost(s->all->list.count * sizeof(rl_stretch));
    const double jump_cost = 2 * miss_cost(b->walk->table->blob.size);
    /* The probes' steps should add up to the stretches' positions. Scaling them to that removes
     * most of the chance from the estimate. More than chance is missing where a stretch maps into
     * itself: nearly all its positions lie on strides too narrow to be probed, or kept. */
    const double ratio = (double)s->all->mass / steps, scale = ratio < 1.5 ? ratio : 1.5;
    /* The cost starts as that of a walk that finds no strides, and each class that is kept takes
     * its gain off. */
    double cost =
        share * (STEP_COST * (double)s->all->mass + jump_cost * (double)(domain - s->all->mass));
    /* The plan aims below the budgets, as its estimate may be short. */
    double room = 0.9 * (double)b->budget, store_room = 0.9 * (double)b->store_budget;
    double strides = 0, positions = 0, covered = 0;
    for (unsigned c = WIDTH_CLASSES; c-- > 0;) {
        const width_tally t = s->classes[c];
        const double stored = t.strides * (double)rl_stride_front(false) +
                              t.links * (double)(RL_STRIDE_LINKS * sizeof(rl_stride_link)) +
                              scale * t.items * (double)b->step_bytes;
        const double size = stored + t.strides * (double)RL_STRIDE_OVERHEAD;
        const double gain = share * (STEP_COST * scale * t.steps - lookup_cost * t.lookups) -
                            STRIDE_COST * t.strides - item_cost * scale * t.items;
        if (t.strides == 0)
            continue;
        if (gain <= 0 && strides > 0)
            break;
        /* Of a class that does not fit whole, the widest strides are kept. */
        double kept = size > room ? room / size : 1;
        kept = kept * stored > store_room ? store_room / stored : kept;
        s->plan.least_width = (uint64_t)((2 - kept) * (double)(UINT64_C(1) << c));
        cost -= kept * gain;
        room -= kept * size;
        store_room -= kept * stored;
        strides += kept * t.strides;
        positions += kept * t.lookups;
        covered += kept * t.steps;
        if (kept < 1)
            break;
    }
    if (strides > 0) {
        s->plan.block_bits = rl_width((uint64_t)(positions / strides));
        s->plan.mean_height = (uint64_t)(covered / positions);
    }
    return cost;
}

rl_stride_plan rl_strides_plan(const rl_stride_builder *b) {
    rl_stride_plan best = {0};
    /* A plan has to beat plain lanes, which cost one miss a step. */
    double least = miss_cost(b->walk->table->blob.size) * (double)b->steps, previous = 0;
    least = b->rival < least ? b->rival : least;
    /* The cost falls with the spacing and then rises or levels out, so the search ends after two
     * spacings that gain less than a fiftieth. */
    for (uint64_t spacing = 4, idle = 0; idle < 2; spacing += spacing / 2) {
        survey s = {.all = &b->stretches,
                    .plan = {.stop_share = (uint32_t)(UINT32_MAX / spacing)},
                    .spacing = (double)spacing};
        if (!survey_origins(&s))
            break;
        const double cost = choose_width(&s, b);
        idle = previous > 0 && cost > 0.98 * previous ? idle + 1 : 0;
        previous = cost;
        if (cost < least) {
            least = cost;
            best = s.plan;
        }
    }
    return best;
}
