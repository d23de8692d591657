/* One LCP value for each row of phi's inverse; along the row it falls by one a position.
 *
 * Rows are taken in text order, and each comparison starts from what the one before leaves over, as
 * in Kasai's algorithm. So all of them together compare O(n) symbols, whatever the text. */
#include "bwt/text.h"

/* Where the text is at most this many bytes a row, it is held whole: that is still O(r) space, and
 * no more than building phi's inverse took. Otherwise it is extracted as it is needed. */
#define RESIDENT_BYTES_A_ROW 22
#define PAIR_BATCH 512
/* Extracted for each pair of a batch at once. Most comparisons end within it. */
#define GLANCE 96
#define WINDOW (UINT64_C(1) << 18)

typedef struct comparer {
    const runlap_bwt *bwt;
    const runlap_table *phi;
    rl_text text;
    uint8_t *resident;
    rl_array values;
    _Atomic uint64_t largest;
    rl_blob *blob;
} comparer;

/* A row's first position x, its image y, and the most that the two can share. */
typedef struct suffix_pair {
    uint64_t x, y, limit, length;
    bool continues; /* the row before, so that its value follows from that row's */
} suffix_pair;

/* One task's view of a text that is not held whole. */
typedef struct viewer {
    uint64_t from, to;            /* what `window` holds; x only ever moves forward */
    uint64_t glanced[PAIR_BATCH]; /* how far after y each glance starts */
    uint8_t window[WINDOW], far[WINDOW], glances[PAIR_BATCH * GLANCE];
} viewer;

RL_INLINE uint64_t common_prefix(const uint8_t *a, const uint8_t *b, uint64_t size) {
    uint64_t same = 0;
    for (; same + 8 <= size; same += 8) {
        uint64_t differ = rl_load64(a + same) ^ rl_load64(b + same);
        if (differ)
            return same + (uint64_t)__builtin_ctzll(differ) / 8;
    }
    while (same < size && a[same] == b[same])
        same++;
    return same;
}

static bool compare_by_extraction(rl_job *job, const comparer *c, viewer *v, const suffix_pair *p,
                                  uint64_t number, uint64_t *same) {
    rl_excerpt held = {p->y + v->glanced[number], 0, 0};
    const uint8_t *bytes = v->glances + number * GLANCE;
    held.to = rl_min(held.from + GLANCE, p->y + p->limit);
    for (uint64_t reach = 512; *same < p->limit;) {
        uint64_t x = p->x + *same, y = p->y + *same;
        if (x < v->from || x >= v->to) {
            v->from = x;
            v->to = rl_min(x + WINDOW, c->bwt->n);
            if (!rl_text_read(job, &c->text, &(rl_excerpt){v->from, v->to, 0}, 1, v->window))
                return false;
        }
        if (y < held.from || y >= held.to) {
            held = (rl_excerpt){y, rl_min(y + reach, p->y + p->limit), 0};
            bytes = v->far;
            reach = rl_min(4 * reach, WINDOW);
            if (!rl_text_read(job, &c->text, &held, 1, v->far))
                return false;
        }
        uint64_t size = rl_min(v->to - x, held.to - y);
        uint64_t more = common_prefix(v->window + (x - v->from), bytes + (y - held.from), size);
        *same += more;
        if (more < size)
            break;
    }
    return true;
}

/* A sentinel matches nothing. */
RL_INLINE uint64_t before_sentinel(const runlap_bwt *bwt, uint64_t position) {
    return rl_string_start(bwt, rl_part_of(&bwt->strings, position) + 1) - 1 - position;
}

/* pairs[0] is the row before `first`. */
static void list_pairs(const comparer *c, uint64_t first, uint64_t count, suffix_pair *pairs) {
    for (uint64_t row = first; row < first + count; row++)
        rl_prefetch_start(c->phi, rl_move(c->phi, (runlap_cursor){row, 0}).row);
    for (uint64_t i = 1, row = first; i <= count; i++, row++) {
        runlap_cursor image = rl_move(c->phi, (runlap_cursor){row, 0});
        suffix_pair *p = &pairs[i];
        p->x = rl_absolute_start(c->phi, row);
        p->y = rl_absolute_start(c->phi, image.row) + image.offset;
        p->length = rl_length(c->phi, row);
        p->limit = rl_min(before_sentinel(c->bwt, p->x), before_sentinel(c->bwt, p->y));
        p->continues = p->y == p[-1].y + p[-1].length && p[-1].limit >= p[-1].length;
        if (c->resident) {
            __builtin_prefetch(c->resident + p->y);
            __builtin_prefetch(c->resident + p->y + rl_min(p->limit, 24));
        }
    }
}

static bool glance_at_pairs(rl_job *job, const comparer *c, viewer *v, const suffix_pair *pairs,
                            uint64_t count, uint64_t carry) {
    rl_excerpt excerpts[PAIR_BATCH];
    uint64_t wanted = 0;
    for (uint64_t i = 0; i < count; carry -= rl_min(carry, pairs[i++].length)) {
        const suffix_pair *p = &pairs[i];
        v->glanced[i] = p->continues ? p->limit : rl_min(carry, p->limit);
        uint64_t from = p->y + v->glanced[i];
        excerpts[wanted] = (rl_excerpt){from, rl_min(from + GLANCE, p->y + p->limit), i * GLANCE};
        wanted += !p->continues;
    }
    return rl_text_read(job, &c->text, excerpts, wanted, v->glances);
}

static bool compare_rows(void *context, rl_task task) {
    comparer *c = context;
    suffix_pair pairs[1 + PAIR_BATCH] = {{.length = 1}};
    uint64_t carry = 0, largest = 0;
    bool exact = false; /* the carry is the next value itself, if that row continues this one */
    viewer *v = NULL;
    bool ok = c->resident || RL_NEW_ZERO(task.job, v, 1);
    for (uint64_t row = task.from, count; ok && row < task.to; pairs[0] = pairs[count]) {
        count = rl_min(task.to - row, PAIR_BATCH);
        list_pairs(c, row, count, pairs);
        ok = !v || glance_at_pairs(task.job, c, v, pairs + 1, count, carry);
        for (uint64_t i = 0; ok && i < count; i++, row++) {
            const suffix_pair *p = &pairs[1 + i];
            uint64_t same = rl_min(carry, p->limit);
            if (!(exact && p->continues) && v)
                ok = compare_by_extraction(task.job, c, v, p, i, &same);
            else if (!(exact && p->continues))
                same += common_prefix(c->resident + p->x + same, c->resident + p->y + same,
                                      p->limit - same);
            rl_set(c->values, row, same);
            largest = rl_max(largest, same);
            exact = same >= p->length;
            carry = exact ? same - p->length : 0;
        }
        ok = ok && rl_job_ok(task.job) &&
             (task.worker || rl_progress(task.job, row, c->phi->header.rows));
    }
    rl_atomic_max(&c->largest, largest);
    free(v);
    return ok;
}

static bool hold_text(void *context, rl_task task) {
    const comparer *c = context;
    rl_excerpt excerpt = {task.from, task.to, task.from};
    return rl_text_read(task.job, &c->text, &excerpt, 1, c->resident);
}

static bool pack_values(void *context, rl_task task) {
    const comparer *c = context;
    const uint64_t width = rl_width(c->largest);
    rl_bit_writer writer = {c->blob->bytes + 8 + task.from * width / 8, 0, 0};
    for (uint64_t row = task.from; row < task.to; row++)
        rl_bits_put(&writer, rl_get(c->values, row), width);
    rl_bits_flush(&writer);
    return true;
}

bool rl_plcp_build(rl_job *job, const runlap_bwt *bwt, const runlap_table *phi, rl_blob *blob) {
    const uint64_t rows = phi->header.rows, memory = job->options.memory;
    const bool whole = bwt->n <= rl_max(memory / 2, RESIDENT_BYTES_A_ROW * rows);
    comparer c = {.bwt = bwt, .phi = phi, .blob = blob};
    bool ok = rl_text_open(job, &c.text, bwt, whole ? bwt->n : 2 * bwt->n,
                           rl_max(whole ? memory / 2 : memory, 4 * rows));
    rl_stage(job, "comparing suffixes");
    if (ok && whole) {
        ok = RL_NEW(job, c.resident, bwt->n) && rl_parallel(job, bwt->n, 4 << 20, hold_text, &c);
        rl_text_close(&c.text);
    }
    /* Each task starts without a carry, which may cost it a whole string: so they are few. */
    ok = ok && rl_array_new(job, &c.values, rows, bwt->n) &&
         rl_parallel(job, rows, rl_ceil_div(rows, 8 * job->options.threads), compare_rows, &c);
    rl_text_close(&c.text);
    free(c.resident);
    *blob = (rl_blob){.size = 8 + rl_bits_bytes(rows, rl_width(c.largest))};
    ok = ok && RL_NEW(job, blob->bytes, blob->size);
    if (ok) {
        rl_store64(blob->bytes, rl_width(c.largest));
        memset(blob->bytes + blob->size - 16, 0, 16);
        ok = rl_parallel(job, rows, RL_GRAIN, pack_values, &c);
    }
    rl_array_free(&c.values);
    if (!ok)
        rl_blob_free(blob);
    return ok;
}

bool rl_plcp_column(const rl_blob *blob, const runlap_table *phi, rl_column *column) {
    uint64_t width = blob->size >= 8 ? rl_load64(blob->bytes) : 64;
    if (width > rl_width(RUNLAP_MAX_N) || blob->size != 8 + rl_bits_bytes(phi->header.rows, width))
        return false;
    *column = (rl_column){blob->bytes + 8, width, 0, rl_mask(width)};
    return true;
}
