/* Gotoh's dynamic programming, an antidiagonal at a time.
 *
 * Cell (i, j) is the best score with i letters of the query and j of the target used. It depends on
 * the two antidiagonals before its own, i + j, and on no cell of that one. So an antidiagonal is
 * computed as whole vectors. Its *lane* k is the cell with i = first + k, where `first` is the
 * least i that lies in the band and the matrix.
 *
 * Lanes outside those hold NEVER, as does one vector between any two antidiagonals. So the edges of
 * the band and the matrix need no code of their own.
 *
 * Only the best scores are kept, and no directions. The traceback finds again which neighbour a
 * score came from, which costs a few steps for each letter and not for each cell. */
#include "query/pairwise/affine.h"

#include "base/isa.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

#define LANES 16
/* Below any score of RL_AFFINE_LETTERS, and far enough above the least int16_t to pay for a gap. */
#define NEVER (-32000)

typedef struct matrix {
    rl_affine_task task;
    rl_scoring scoring;
    int32_t lanes, stride;
    int16_t least;           /* that a cell may hold */
    int16_t *query, *target; /* query[i] and target[-j] are the letters that cell (i, j) compares */
    int16_t *scores;         /* of antidiagonal 0 */
    /* The best scores that end in a gap, on the last even and the last odd antidiagonal. */
    int16_t *deletions[2], *insertions[2];
    int32_t best, best_sum; /* the highest score, and the last antidiagonal that has it */
} matrix;

/* What one antidiagonal reads and writes, lane by lane. */
typedef struct antidiagonal {
    const int16_t *query, *target, *diagonal, *left, *above, *left_deletion, *above_insertion;
    int16_t *score, *deletion, *insertion;
    int32_t count;
} antidiagonal;

RL_INLINE int32_t higher(int32_t a, int32_t b) {
    return a > b ? a : b;
}

RL_INLINE int32_t lower(int32_t a, int32_t b) {
    return a < b ? a : b;
}

RL_INLINE int32_t first_of(const rl_affine_task *t, int32_t sum) {
    return higher(
        higher(sum - t->target_length, sum - t->high + 1 > 0 ? (sum - t->high + 1) / 2 : 0), 0);
}

RL_INLINE int32_t end_of(const rl_affine_task *t, int32_t sum) {
    return sum < t->low ? 0 : lower(lower(sum, t->query_length), (sum - t->low) / 2) + 1;
}

/* `firsts` has the first i of the two antidiagonals before, and is moved on. */
RL_INLINE antidiagonal antidiagonal_at(const matrix *m, int32_t sum, int32_t firsts[2]) {
    const int32_t first = first_of(&m->task, sum), shift = first - firsts[0];
    int16_t *score = m->scores + (int64_t)sum * m->stride;
    const antidiagonal a = {.query = m->query + first,
                            .target = m->target - (sum - first),
                            .diagonal = score - 2 * (int64_t)m->stride + (first - firsts[1] - 1),
                            .left = score - m->stride + shift,
                            .above = score - m->stride + shift - 1,
                            .left_deletion = m->deletions[~sum & 1] + shift,
                            .above_insertion = m->insertions[~sum & 1] + shift - 1,
                            .score = score,
                            .deletion = m->deletions[sum & 1],
                            .insertion = m->insertions[sum & 1],
                            .count = end_of(&m->task, sum) - first};
    firsts[1] = firsts[0];
    firsts[0] = first;
    return a;
}

static void fill_portably(matrix *m, int32_t last_sum) {
    const rl_scoring s = m->scoring;
    for (int32_t sum = 1, firsts[2] = {0, 0}; sum <= last_sum; sum++) {
        const antidiagonal a = antidiagonal_at(m, sum, firsts);
        int32_t top = NEVER;
        for (int32_t k = 0; k < m->lanes; k++) {
            const int32_t deletion = higher(a.left_deletion[k], a.left[k] - s.open) - s.extend;
            const int32_t insertion = higher(a.above_insertion[k], a.above[k] - s.open) - s.extend;
            const int32_t aligned =
                a.diagonal[k] + (a.query[k] == a.target[k] ? s.match : -s.mismatch);
            const int32_t score = higher(higher(aligned, m->least), higher(deletion, insertion));
            a.deletion[k] = (int16_t)deletion;
            a.insertion[k] = (int16_t)insertion;
            a.score[k] = (int16_t)(k < a.count ? score : NEVER);
            top = higher(top, a.score[k]);
        }
        for (int32_t k = m->lanes; k < m->stride; k++)
            a.score[k] = NEVER;
        m->best_sum = top >= m->best ? sum : m->best_sum;
        m->best = higher(top, m->best);
    }
}

#ifdef __x86_64__
#define LOAD(from) _mm256_loadu_si256((const __m256i *)(const void *)(from))
#define STORE(to, lanes) _mm256_storeu_si256((__m256i *)(void *)(to), (lanes))

#define AVX2_INLINE RL_AVX2_CODE RL_INLINE

/* A vector of cells, by what their scores end with. */
typedef struct cells {
    __m256i score, deletion, insertion;
} cells;

/* The vector from lane k on. Of `left` the deletions are used, and of `above` the insertions. */
AVX2_INLINE cells next_cells(const matrix *m, const antidiagonal *a, int32_t k, __m256i diagonal,
                             cells left, cells above) {
    const rl_scoring s = m->scoring;
    const __m256i open = _mm256_set1_epi16(s.open), extend = _mm256_set1_epi16(s.extend);
    const __m256i numbers = _mm256_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    const __m256i gain =
        _mm256_blendv_epi8(_mm256_set1_epi16((int16_t)-s.mismatch), _mm256_set1_epi16(s.match),
                           _mm256_cmpeq_epi16(LOAD(a->query + k), LOAD(a->target + k)));
    const __m256i most = _mm256_blendv_epi8(
        _mm256_set1_epi16(NEVER), _mm256_set1_epi16(INT16_MAX),
        _mm256_cmpgt_epi16(_mm256_set1_epi16((int16_t)higher(a->count - k, 0)), numbers));
    const __m256i aligned =
        _mm256_max_epi16(_mm256_add_epi16(diagonal, gain), _mm256_set1_epi16(m->least));
    cells c = {.deletion = _mm256_sub_epi16(
                   _mm256_max_epi16(left.deletion, _mm256_sub_epi16(left.score, open)), extend),
               .insertion = _mm256_sub_epi16(
                   _mm256_max_epi16(above.insertion, _mm256_sub_epi16(above.score, open)), extend)};
    c.score = _mm256_min_epi16(_mm256_max_epi16(aligned, _mm256_max_epi16(c.deletion, c.insertion)),
                               most);
    STORE(a->score + k, c.score);
    return c;
}

/* The instruction finds the least unsigned number, so the order is turned round for it. */
AVX2_INLINE void end_antidiagonal(matrix *m, const antidiagonal *a, int32_t sum, __m256i top) {
    const __m128i half =
        _mm_max_epi16(_mm256_castsi256_si128(top), _mm256_extracti128_si256(top, 1));
    const __m128i turned = _mm_minpos_epu16(_mm_sub_epi16(_mm_set1_epi16(INT16_MAX), half));
    const int32_t highest = INT16_MAX - (_mm_cvtsi128_si32(turned) & 0xFFFF);
    STORE(a->score + m->lanes, _mm256_set1_epi16(NEVER));
    m->best_sum = highest >= m->best ? sum : m->best_sum;
    m->best = higher(highest, m->best);
}

RL_AVX2_CODE static void fill_by_avx2(matrix *shared, int32_t last_sum) {
    matrix m = *shared;
    for (int32_t sum = 1, firsts[2] = {0, 0}; sum <= last_sum; sum++) {
        const antidiagonal a = antidiagonal_at(&m, sum, firsts);
        __m256i top = _mm256_set1_epi16(NEVER);
        for (int32_t k = 0; k < m.lanes; k += LANES) {
            const cells left = {.score = LOAD(a.left + k), .deletion = LOAD(a.left_deletion + k)};
            const cells above = {.score = LOAD(a.above + k),
                                 .insertion = LOAD(a.above_insertion + k)};
            const cells c = next_cells(&m, &a, k, LOAD(a.diagonal + k), left, above);
            STORE(a.deletion + k, c.deletion);
            STORE(a.insertion + k, c.insertion);
            top = _mm256_max_epi16(top, c.score);
        }
        end_antidiagonal(&m, &a, sum, top);
    }
    *shared = m;
}

/* Each lane gets the value of the next lane, or of the one before. */
AVX2_INLINE __m256i from_next(__m256i lanes) {
    return _mm256_alignr_epi8(_mm256_permute2x128_si256(lanes, _mm256_set1_epi16(NEVER), 0x21),
                              lanes, 2);
}

AVX2_INLINE __m256i from_before(__m256i lanes) {
    return _mm256_alignr_epi8(lanes,
                              _mm256_permute2x128_si256(lanes, _mm256_set1_epi16(NEVER), 0x02), 14);
}

/* Antidiagonals of one vector stay in registers: a load that straddles the last two stores would
 * have to wait for them. A cell's diagonal neighbour is what its left one had above it, and what
 * the one above had on its left. */
RL_AVX2_CODE static void fill_one_vector(matrix *shared, int32_t last_sum) {
    matrix m = *shared;
    const __m256i never = _mm256_set1_epi16(NEVER);
    cells last = {.score = LOAD(m.scores), .deletion = never, .insertion = never};
    __m256i last_left = never, last_above = never;
    for (int32_t sum = 1, firsts[2] = {0, 0}; sum <= last_sum; sum++) {
        const antidiagonal a = antidiagonal_at(&m, sum, firsts);
        cells left = last, above = last;
        __m256i diagonal = last_above;
        if (firsts[0] != firsts[1]) {
            left = (cells){.score = from_next(last.score), .deletion = from_next(last.deletion)};
            diagonal = last_left;
        } else {
            above =
                (cells){.score = from_before(last.score), .insertion = from_before(last.insertion)};
        }
        last = next_cells(&m, &a, 0, diagonal, left, above);
        last_left = left.score;
        last_above = above.score;
        end_antidiagonal(&m, &a, sum, last.score);
    }
    *shared = m;
}
#endif

static void fill_matrix(matrix *m, int32_t last_sum) {
#ifdef __x86_64__
    if (rl_isa_in_use() != RL_PORTABLE) {
        (m->lanes == LANES ? fill_one_vector : fill_by_avx2)(m, last_sum);
        return;
    }
#endif
    fill_portably(m, last_sum);
}

/* Lays out the letters, the gaps' scores, and the antidiagonals from -1 on. */
static bool start_matrix(rl_job *job, rl_affine *affine, matrix *m, int32_t last_sum) {
    const rl_affine_task *t = &m->task;
    const int32_t rows = t->query_length, columns = t->target_length;
    const int32_t widest = lower(lower(rows, columns), (t->high - t->low) / 2) + 1;
    m->lanes = (widest + LANES - 1) / LANES * LANES;
    m->stride = m->lanes + LANES;
    const int64_t stride = m->stride, letters = rows + columns + 2 * stride;
    if (!RL_RESERVE(job, &affine->cells, (uint64_t)(letters + LANES + (6 + last_sum) * stride)))
        return false;
    int16_t *all = affine->cells.items, *gaps = all + letters + LANES;
    for (int64_t i = 0; i < letters + LANES + 6 * stride; i++)
        all[i] = NEVER;
    m->query = all;
    m->target = all + rows + stride + columns;
    for (int side = 0; side < 2; side++) {
        m->deletions[side] = gaps + side * stride;
        m->insertions[side] = gaps + (2 + side) * stride;
    }
    m->scores = gaps + 5 * stride;
    m->scores[0] = t->low <= 0 && t->high >= 0 ? 0 : NEVER;
    if (t->mode == RL_EXTEND_LEFT) {
        for (int32_t i = 0; i < rows; i++)
            m->query[i + 1] = t->query[rows - 1 - i];
        for (int32_t j = 0; j < columns; j++)
            m->target[j - columns] = t->target[j];
        return true;
    }
    for (int32_t i = 0; i < rows; i++)
        m->query[i + 1] = t->query[i];
    for (int32_t j = 0; j < columns; j++)
        m->target[j - columns] = t->target[columns - 1 - j];
    return true;
}

RL_INLINE int32_t score_at(const matrix *m, int32_t i, int32_t j) {
    if (i < 0 || j < 0 || j - i < m->task.low || j - i > m->task.high)
        return NEVER;
    return m->scores[(int64_t)(i + j) * m->stride + i - first_of(&m->task, i + j)];
}

/* The gap that the score of a cell ends with, as an operation. */
static uint32_t gap_before(const matrix *m, int32_t i, int32_t j, int32_t score) {
    for (int32_t length = 1;; length++) {
        const int32_t before = score + m->scoring.open + length * m->scoring.extend;
        if (score_at(m, i, j - length) == before)
            return (uint32_t)length << 4 | RL_OP_DELETION;
        if (score_at(m, i - length, j) == before)
            return (uint32_t)length << 4 | RL_OP_INSERTION;
    }
}

/* Goes back from the result's ends, and sets its starts. */
static bool trace_back(rl_job *job, const matrix *m, rl_cigar *traced, rl_affine_result *r) {
    int32_t i = r->query_to, j = r->target_to, score = r->score;
    traced->count = 0;
    for (bool more = true; more;) {
        uint64_t aligned = 0;
        for (; i && j; i--, j--, aligned++) {
            const int32_t before =
                score - (m->query[i] == m->target[-j] ? m->scoring.match : -m->scoring.mismatch);
            if (score_at(m, i - 1, j - 1) != before)
                break;
            score = before;
        }
        more = m->task.mode == RL_LOCAL ? score > 0 : i || j;
        const uint32_t gap = more ? gap_before(m, i, j, score) : 0;
        if (!rl_cigar_add(job, traced, RL_OP_ALIGNED, aligned) ||
            !rl_cigar_add(job, traced, rl_op_kind(gap), rl_op_length(gap)))
            return false;
        *(rl_op_kind(gap) == RL_OP_DELETION ? &j : &i) -= (int32_t)rl_op_length(gap);
        score += m->scoring.open + (int32_t)rl_op_length(gap) * m->scoring.extend;
    }
    r->query_from = i;
    r->target_from = j;
    return true;
}

static rl_affine_result best_end(const matrix *m) {
    const rl_affine_task *t = &m->task;
    if (t->mode == RL_GLOBAL)
        return (rl_affine_result){.score = score_at(m, t->query_length, t->target_length),
                                  .query_to = t->query_length,
                                  .target_to = t->target_length};
    if (m->best <= 0)
        return (rl_affine_result){0};
    int32_t i = first_of(t, m->best_sum);
    while (score_at(m, i, m->best_sum - i) != m->best)
        i++;
    return (rl_affine_result){.score = m->best, .query_to = i, .target_to = m->best_sum - i};
}

bool rl_align_affine(rl_job *job, rl_affine *affine, rl_scoring scoring, const rl_affine_task *task,
                     rl_cigar *ops, rl_affine_result *result) {
    matrix m = {.task = *task, .scoring = scoring, .least = task->mode == RL_LOCAL ? 0 : NEVER};
    const int32_t rows = task->query_length, columns = task->target_length;
    m.task.low = higher(task->low, -rows);
    m.task.high = lower(task->high, columns);
    *result = (rl_affine_result){0};
    if (m.task.low > m.task.high)
        return true;
    /* The band leaves the matrix there. */
    const int32_t last_sum =
        lower(rows + columns, lower(2 * rows + m.task.high, 2 * columns - m.task.low));
    if (!start_matrix(job, affine, &m, last_sum))
        return false;
    fill_matrix(&m, last_sum);
    *result = best_end(&m);
    if (!trace_back(job, &m, &affine->traced, result))
        return false;
    const bool leftwards = task->mode == RL_EXTEND_LEFT;
    for (uint64_t i = 0, count = affine->traced.count; i < count; i++) {
        const uint32_t op = affine->traced.items[leftwards ? i : count - 1 - i];
        if (!rl_cigar_add(job, ops, rl_op_kind(op), rl_op_length(op)))
            return false;
    }
    if (leftwards)
        *result = (rl_affine_result){.score = result->score,
                                     .query_from = rows - result->query_to,
                                     .query_to = rows,
                                     .target_from = columns - result->target_to,
                                     .target_to = columns};
    return true;
}

void rl_affine_free(rl_affine *affine) {
    free(affine->cells.items);
    free(affine->traced.items);
    *affine = (rl_affine){0};
}
