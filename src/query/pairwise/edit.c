/* Edit distance by wavefronts (Ukkonen 1985; Landau and Vishkin 1986).
 *
 * Diagonal k has the pairs of i letters of the query and i + k of the target. The distance never
 * falls along a diagonal. So *wavefront* s needs one number for each diagonal: the largest i whose
 * distance is at most s. It follows from three neighbours in wavefront s - 1, and then slides over
 * equal letters, eight at a time. For the query GATTACA and the target GATACA:
 *
 *     k     -1  0  1
 *     s = 0     3         GAT is equal
 *     s = 1  7  4  4      after deleting a T, ACA is equal: both strings have ended
 *
 * With a bound on the distance, a wavefront leaves out the diagonals from which the last one is out
 * of reach. That makes a long gap as cheap as its length. */
#include "query/pairwise/edit.h"

#define UNREACHED (INT32_MIN / 2)
/* Unreached cells on each side of a wavefront, as the next may be one wider and looks one further.
 */
#define BORDER INT64_C(2)
/* The first guess at how far the distance is above the difference in length. */
#define FIRST_SLACK 32
#define EXTENSION_EDIT_COST 3

typedef struct rl_wavefront {
    int64_t low, high; /* its diagonals, both included */
    int64_t zero;      /* where diagonal 0 would be among the cells */
} wavefront;

void rl_editor_free(rl_editor *editor) {
    free(editor->cells.items);
    free(editor->fronts.items);
    free(editor->backwards.items);
    *editor = (rl_editor){0};
}

RL_INLINE int64_t lesser(int64_t a, int64_t b) {
    return a < b ? a : b;
}

RL_INLINE int64_t greater(int64_t a, int64_t b) {
    return a > b ? a : b;
}

/* All bits of each byte that is N. Of ACGTN, only N has bit 3. */
RL_INLINE uint64_t unknown_bytes(uint64_t letters) {
    return (letters >> 3 & UINT64_C(0x0101010101010101)) * 0xFF;
}

RL_INLINE int64_t slide(const uint8_t *query, const uint8_t *target, int64_t i, int64_t end) {
    while (i + 8 <= end) {
        const uint64_t letters = rl_load64(target + i);
        const uint64_t unequal = (rl_load64(query + i) ^ letters) & ~unknown_bytes(letters);
        if (!unequal) {
            i += 8;
            continue;
        }
        i += __builtin_ctzll(unequal) / 8;
        if (!RL_UNLIKELY(rl_is_code(query[i])) || !rl_stands_for(query[i], target[i]))
            return i;
        i++;
    }
    while (i < end && (target[i] == 'N' || rl_stands_for(query[i], target[i])))
        i++;
    return i;
}

/* Makes the wavefront after `last`, or the first, from the cell `place` on. Its diagonals are those
 * of `wanted` that it can have. */
static bool advance(rl_job *job, rl_editor *e, const rl_edit_strings *s, const wavefront *last,
                    int64_t place, wavefront *wanted) {
    const int64_t n = (int64_t)s->query_length, m = (int64_t)s->target_length;
    const int64_t low = greater(greater(wanted->low, -n), last ? last->low - 1 : 0);
    const int64_t high = lesser(lesser(wanted->high, m), last ? last->high + 1 : 0);
    const int64_t zero = place + BORDER - low;
    const uint64_t end = (uint64_t)(zero + high + 1 + BORDER);
    if (!RL_RESERVE(job, &e->cells, end - rl_min(end, e->cells.count)))
        return false;
    e->cells.count = rl_max(e->cells.count, end);
    int32_t *cells = e->cells.items;
    const uint8_t *query = s->query, *target = s->target;
    const int64_t before = last ? last->zero : 0;
    for (int64_t k = low; k <= high; k++) {
        int64_t i = 0;
        if (last)
            i = greater(greater(cells[before + k], cells[before + k + 1]) + 1,
                        cells[before + k - 1]);
        /* Counted from the diagonal's first cell, so that no pointer leaves its string. */
        const int64_t first = greater(-k, 0), length = lesser(n, m - k) - first;
        cells[zero + k] = (int32_t)(first + slide(query + first, target + first + k,
                                                  lesser(i - first, length), length));
    }
    for (int64_t k = 1; k <= BORDER; k++)
        cells[zero + low - k] = cells[zero + high + k] = UNREACHED;
    *wanted = (wavefront){.low = low, .high = high, .zero = zero};
    return true;
}

RL_INLINE bool has_reached(const rl_editor *e, const wavefront *front, int64_t k, int64_t i) {
    return k >= front->low && k <= front->high && e->cells.items[front->zero + k] >= i;
}

/* For wavefronts that need only the one before: a place that is clear of `last`. */
static int64_t place_beside(const wavefront *last) {
    const int64_t size = last->high - last->low + 1 + 2 * BORDER;
    const int64_t start = last->zero + last->low - BORDER;
    return start >= size + 2 ? 0 : start + size;
}

/* Advances until both strings end, within `most` edits. With `most_cells`, all wavefronts are kept
 * for as long as they fit. */
static bool advance_to_ends(rl_job *job, rl_editor *e, const rl_edit_strings *s, int64_t most,
                            uint64_t most_cells, uint64_t *distance) {
    const int64_t goal = (int64_t)s->target_length - (int64_t)s->query_length;
    wavefront last = {0};
    e->cells.count = e->fronts.count = 0;
    *distance = RL_TOO_FAR;
    if (most < goal || most < -goal)
        return true;
    for (int64_t edits = 0; edits <= most && (!most_cells || e->cells.count <= most_cells);
         edits++) {
        wavefront front = {.low = goal - (most - edits), .high = goal + (most - edits)};
        const int64_t place = most_cells ? (int64_t)e->cells.count : place_beside(&last);
        if (!advance(job, e, s, edits ? &last : NULL, place, &front) ||
            (most_cells && !RL_PUSH(job, &e->fronts, front)))
            return false;
        if (has_reached(e, &front, goal, (int64_t)s->query_length)) {
            *distance = (uint64_t)edits;
            break;
        }
        last = front;
    }
    return true;
}

static uint64_t length_difference(const rl_edit_strings *s) {
    return rl_max(s->query_length, s->target_length) - rl_min(s->query_length, s->target_length);
}

bool rl_edit_distance(rl_job *job, rl_editor *editor, rl_edit_strings strings, uint64_t most,
                      uint64_t *distance) {
    most = rl_min(most, rl_max(strings.query_length, strings.target_length));
    return advance_to_ends(job, editor, &strings, (int64_t)most, 0, distance);
}

/* How many letters before these two are equal, and not N. */
static uint64_t equal_before(const uint8_t *query, const uint8_t *target, uint64_t most) {
    uint64_t count = 0;
    for (; count + 8 <= most; count += 8) {
        const uint64_t letters = rl_load64(target - count - 8);
        const uint64_t unequal = (rl_load64(query - count - 8) ^ letters) | unknown_bytes(letters);
        if (unequal)
            break;
    }
    while (count < most && rl_stands_for(*(query - count - 1), *(target - count - 1)))
        count++;
    return count;
}

/* Goes back from the ends. An open gap goes on if it can; otherwise equal letters come first, and
 * then a substitution. A step is right if the wavefront before has reached where it leads. */
static bool trace_back(rl_job *job, rl_editor *e, const rl_edit_strings *s, uint64_t edits) {
    int64_t i = (int64_t)s->query_length, j = (int64_t)s->target_length;
    rl_op op = RL_OP_EQUAL;
    while (i && j) {
        const wavefront *before = edits ? &e->fronts.items[edits - 1] : NULL;
        const bool deletes = before && has_reached(e, before, j - i + 1, i - 1);
        const bool inserts = before && has_reached(e, before, j - i - 1, i);
        uint64_t length = 1, equal;
        if ((op == RL_OP_DELETION && deletes) || (op == RL_OP_INSERTION && inserts)) {
            edits--;
        } else if ((equal = equal_before(s->query + i, s->target + j, (uint64_t)lesser(i, j)))) {
            op = RL_OP_EQUAL;
            length = equal;
        } else if (s->target[j - 1] == 'N') {
            op = RL_OP_UNEQUAL;
            while ((int64_t)length < lesser(i, j) && s->target[j - 1 - (int64_t)length] == 'N')
                length++;
        } else {
            const bool substitutes = before && has_reached(e, before, j - i, i - 1);
            op = substitutes ? RL_OP_UNEQUAL : deletes ? RL_OP_DELETION : RL_OP_INSERTION;
            edits--;
        }
        if (!rl_cigar_add(job, &e->backwards, op, length))
            return false;
        i -= op == RL_OP_INSERTION ? 0 : (int64_t)length;
        j -= op == RL_OP_DELETION ? 0 : (int64_t)length;
    }
    return rl_cigar_add(job, &e->backwards, i ? RL_OP_DELETION : RL_OP_INSERTION,
                        (uint64_t)(i + j));
}

bool rl_edit_align(rl_job *job, rl_editor *e, rl_edit_strings strings, uint64_t most_cells,
                   rl_cigar *cigar, uint64_t *distance) {
    const uint64_t least = length_difference(&strings);
    for (uint64_t slack = FIRST_SLACK;; slack *= 4) {
        if (!advance_to_ends(job, e, &strings, (int64_t)(least + slack), most_cells, distance))
            return false;
        if (*distance != RL_TOO_FAR)
            break;
        if (e->cells.count > most_cells)
            return true;
    }
    e->backwards.count = 0;
    bool ok = trace_back(job, e, &strings, *distance);
    for (uint64_t i = e->backwards.count; ok && i-- > 0;)
        ok = rl_cigar_add(job, cigar, rl_op_kind(e->backwards.items[i]),
                          rl_op_length(e->backwards.items[i]));
    return ok;
}

/* The diagonal that has got furthest, counting the letters of both strings, or one that has reached
 * the end of the query or else of the target. Among equals, it is the nearest to diagonal 0. */
static int64_t leading_diagonal(const int32_t *cells, const rl_edit_strings *s, wavefront front) {
    int64_t leader = front.low, best = -1;
    for (int64_t k = front.low; k <= front.high; k++) {
        const int64_t i = cells[front.zero + k];
        int64_t progress = 2 * i + k;
        if (i == (int64_t)s->query_length || i + k == (int64_t)s->target_length)
            progress = INT32_MAX - (i != (int64_t)s->query_length);
        if (progress > best || (progress == best && k < -leader)) {
            best = progress;
            leader = k;
        }
    }
    return leader;
}

bool rl_edit_extend(rl_job *job, rl_editor *e, rl_edit_strings strings, uint64_t drop,
                    rl_prefixes *extension) {
    wavefront last = {0}, front = {0};
    int64_t best = -1;
    e->cells.count = 0;
    for (int64_t edits = 0;; edits++) {
        if (!advance(job, e, &strings, edits ? &last : NULL, place_beside(&last), &front))
            return false;
        const int32_t *cells = e->cells.items;
        const int64_t k = leading_diagonal(cells, &strings, front), i = cells[front.zero + k];
        const int64_t score = i + k / 2 - EXTENSION_EDIT_COST * edits;
        const bool ended =
            i == (int64_t)strings.query_length || i + k == (int64_t)strings.target_length;
        if (ended || score > best) {
            best = score;
            *extension = (rl_prefixes){
                .query = (uint64_t)i, .target = (uint64_t)(i + k), .edits = (uint64_t)edits};
        }
        if (ended || score < best - (int64_t)drop)
            return true;
        /* Diagonals that lag far behind are given up, so that a long extension takes linear time.
         */
        const int64_t lagging = 2 * i + k - 8 * (int64_t)drop;
        last = front;
        while (2 * (int64_t)cells[last.zero + front.low] + front.low < lagging)
            front.low++;
        while (2 * (int64_t)cells[last.zero + front.high] + front.high < lagging)
            front.high--;
        front.low--;
        front.high++;
    }
}
