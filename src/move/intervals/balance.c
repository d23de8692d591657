/* Balancing in linear time, of the permutation alone and not of its inverse.
 *
 * Problem. The *weight* of an interval is the number of starts strictly inside its image, and one
 * of weight 2 * alpha or more is *heavy*. A heavy interval is cut where every (alpha + 1)-th of
 * those starts lies, until the rest is light. Each cut adds a start, which may make another image
 * heavy. The difficulty is to find that image without a search tree.
 *
 * Idea. Only a *long* interval, of more than 2 * alpha positions, can be heavy, so only the long
 * ones are described, as *pieces*. The images that they have at the outset are the *heads*, and are
 * radix sorted once. Each piece records its *owner*: the piece whose image holds its start.
 *
 * A cut adds an image too, but always at a position that is a start. So the only images of pieces
 * that begin between two neighbouring starts are heads. If no head lies between a new start and
 * the start before it, the two have the same owner. Otherwise the owner is the piece of the last
 * such head. The heads are searched from both ends of the piece being cut, which costs the
 * logarithm of the smaller side, and these costs sum to O(r) over any set of cuts: at most r / 2^k
 * cuts have a smaller side of about 2^k heads.
 *
 * Invariant. Between two calls of split_heavy, each piece has its true weight, each heavy piece is
 * waiting in the queue, and each piece whose start lies in the image of a piece has that as its
 * owner. A start in the image of a short interval may have a false owner, whose image ends before
 * that start.
 *
 * Example. Let alpha = 2, and let three long intervals have these images:
 *
 *     piece            image        starts inside     weight
 *     A = [100, 110)   [0, 10)      1, 3, 4, 6, 9     5
 *     B                [95, 103)    100               1
 *     C                [103, 115)   110, 112, 113     3
 *
 * The heads are 0, 95 and 103, and the owner of A is B. A is heavy, so it is cut where the third
 * start, 4, lies in its image. That leaves [100, 104) and [104, 110), each of weight 2. The head
 * 103 lies between the start 100 and the new start 104, so the owner of the new piece is C and not
 * B. The weight of C rises to 4, so C joins the queue, and will be cut where 112 lies in its image.
 *
 * Steps. find_heavy makes the pieces, cut_heavy empties the queue, list_cuts writes the starts in
 * order, and refine.c links them. */
#include "base/bitset.h"
#include "base/sort.h"
#include "move/intervals/intervals.h"

/* A *node* is the number of a start, and the nodes form a list in the order of their positions.
 * With r intervals, of which l are long, nodes and pieces are numbered like this:
 *
 *     node i < r        the start of interval i; if that is the k-th long one, it is piece k
 *     node r            the end of the domain
 *     node r + 1 + j    the start that cut j added; it is piece l + j
 *
 * The node after a short interval's node i is i + 1. A piece is P_FIELDS items of one array. */
enum {
    P_START,
    P_LENGTH,
    P_IMAGE,
    P_WEIGHT,
    P_INSIDE,         /* the first node inside the image, if the weight is not 0 */
    P_NEXT,           /* the node after this piece's own */
    P_OWNER,          /* 1 + the owner, or 0 for none */
    P_HEADS_TO_START, /* how many heads are at most the start */
    P_HEADS_TO_END,   /* an upper bound on how many heads are at most the last position */
    P_FIELDS
};

typedef struct balancer {
    runlap_intervals intervals;
    uint64_t alpha;
    rl_bitset long_ones; /* of the intervals */
    uint64_t long_count, piece_count;
    rl_array pieces;
    rl_array heads, head_piece; /* the heads, ascending from cut_heavy on; and the piece of each */
    rl_words heavy;             /* the queue of pieces to cut, which only grows */
    rl_array first, start;      /* the result: each interval's first piece, and all the starts */
} balancer;

RL_INLINE uint64_t piece_get(const balancer *b, uint64_t piece, unsigned field) {
    return rl_get(b->pieces, piece * P_FIELDS + field);
}

RL_INLINE void piece_set(const balancer *b, uint64_t piece, unsigned field, uint64_t value) {
    rl_set(b->pieces, piece * P_FIELDS + field, value);
}

/* Finds the piece that starts at a node. False if the node is a short interval's, or the end. */
RL_INLINE bool node_piece(const balancer *b, uint64_t node, uint64_t *piece) {
    if (node > b->intervals.count) {
        *piece = node - b->intervals.count - 1 + b->long_count;
        return true;
    }
    if (!rl_bitset_has(&b->long_ones, node))
        return false;
    *piece = rl_bitset_rank(&b->long_ones, node);
    return true;
}

RL_INLINE uint64_t node_start(const balancer *b, uint64_t node) {
    uint64_t count = b->intervals.count;
    return node <= count ? rl_get(b->intervals.start, node)
                         : piece_get(b, node - count - 1 + b->long_count, P_START);
}

static bool mark_long(void *context, rl_task task) {
    const balancer b = *(balancer *)context;
    for (uint64_t from = task.from; from < task.to; from += 64) {
        uint64_t bits = 0, size = rl_min(64, task.to - from);
        for (uint64_t i = 0; i < size; i++)
            bits |= (uint64_t)(rl_interval_length(&b.intervals, from + i) > 2 * b.alpha) << i;
        b.long_ones.words[from / 64].bits = bits;
    }
    return true;
}

/* Makes a piece of each long interval. The first loop leaves the link's offset in P_IMAGE. The
 * second adds the target's start, which it can prefetch, and weighs the piece. */
static bool describe_long(void *context, rl_task task) {
    const balancer b = *(balancer *)context;
    uint64_t first = rl_bitset_rank(&b.long_ones, task.from), piece = first;
    for (uint64_t from = task.from; from < task.to; from += 64) {
        for (uint64_t bits = b.long_ones.words[from / 64].bits; bits; bits &= bits - 1, piece++) {
            uint64_t i = from + (uint64_t)__builtin_ctzll(bits);
            runlap_cursor link = rl_link_get(b.intervals.link, i);
            piece_set(&b, piece, P_START, rl_get(b.intervals.start, i));
            piece_set(&b, piece, P_LENGTH, rl_interval_length(&b.intervals, i));
            piece_set(&b, piece, P_IMAGE, link.offset);
            piece_set(&b, piece, P_INSIDE, link.row + 1);
            piece_set(&b, piece, P_NEXT, i + 1);
        }
    }
    for (uint64_t p = first; p < piece; p++) {
        rl_prefetch(b.intervals.start, piece_get(&b, rl_min(p + RL_AHEAD, piece - 1), P_INSIDE));
        uint64_t inside = piece_get(&b, p, P_INSIDE), node = inside;
        uint64_t image = rl_get(b.intervals.start, inside - 1) + piece_get(&b, p, P_IMAGE);
        for (uint64_t end = image + piece_get(&b, p, P_LENGTH);
             rl_get(b.intervals.start, node) < end;)
            node++;
        piece_set(&b, p, P_IMAGE, image);
        piece_set(&b, p, P_WEIGHT, node - inside);
        rl_set(b.heads, p, image);
    }
    return true;
}

/* Merges the starts of the pieces with the sorted heads. The piece of the last head up to a start
 * becomes its owner, even if that image ends before the start: insert_start checks for that. */
static bool find_owners(void *context, rl_task task) {
    const balancer b = *(balancer *)context;
    uint64_t heads = rl_array_floor(b.heads, 0, b.long_count, piece_get(&b, task.from, P_START));
    for (uint64_t piece = task.from; piece < task.to; piece++) {
        uint64_t start = piece_get(&b, piece, P_START);
        uint64_t end = start + piece_get(&b, piece, P_LENGTH);
        while (heads < b.long_count && rl_get(b.heads, heads) <= start)
            heads++;
        piece_set(&b, piece, P_HEADS_TO_START, heads);
        piece_set(&b, piece, P_OWNER, heads ? rl_get(b.head_piece, heads - 1) + 1 : 0);
        while (heads < b.long_count && rl_get(b.heads, heads) < end)
            heads++;
        piece_set(&b, piece, P_HEADS_TO_END, heads);
    }
    return true;
}

/* Counts the heads that are at most `position`. The answer is known to lie in [low, high]. The
 * first loop gallops inwards from both ends, and the second bisects what is left. */
static uint64_t count_heads(const balancer *b, uint64_t low, uint64_t high, uint64_t position) {
    for (uint64_t reach = 1; 2 * reach < high - low; reach *= 2) {
        if (rl_get(b->heads, low + reach) > position)
            high = low + reach;
        else if (rl_get(b->heads, high - reach) <= position)
            low = high - reach;
    }
    while (low < high) {
        uint64_t middle = low + (high - low) / 2;
        if (rl_get(b->heads, middle) <= position)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Puts the node of a new piece into the list after that of the piece `before`, finds its owner, and
 * adds it to the owner's weight. An owner that becomes heavy joins the queue. */
static bool insert_start(rl_job *job, balancer *b, uint64_t before, uint64_t piece) {
    uint64_t start = piece_get(b, piece, P_START);
    uint64_t node = b->intervals.count + 1 + piece - b->long_count;
    uint64_t low = piece_get(b, before, P_HEADS_TO_START);
    uint64_t high = piece_get(b, before, P_HEADS_TO_END);
    uint64_t heads = count_heads(b, low, high, start);
    uint64_t owner =
        heads > low ? rl_get(b->head_piece, heads - 1) + 1 : piece_get(b, before, P_OWNER);
    piece_set(b, piece, P_NEXT, piece_get(b, before, P_NEXT));
    piece_set(b, before, P_NEXT, node);
    piece_set(b, piece, P_HEADS_TO_START, heads);
    piece_set(b, piece, P_HEADS_TO_END, high);
    piece_set(b, before, P_HEADS_TO_END, heads);
    piece_set(b, piece, P_OWNER, owner);
    if (!owner)
        return true;
    owner--;
    uint64_t image = piece_get(b, owner, P_IMAGE), weight = piece_get(b, owner, P_WEIGHT);
    if (start == image || start >= image + piece_get(b, owner, P_LENGTH))
        return true;
    if (!weight || start < node_start(b, piece_get(b, owner, P_INSIDE)))
        piece_set(b, owner, P_INSIDE, node);
    piece_set(b, owner, P_WEIGHT, weight + 1);
    return weight + 1 != 2 * b->alpha || RL_PUSH(job, &b->heavy, owner);
}

/* Makes `piece` the owner of the piece that starts at `node`, if any. Returns the next node. */
RL_INLINE uint64_t claim_node(const balancer *b, uint64_t node, uint64_t piece) {
    uint64_t held;
    if (!node_piece(b, node, &held))
        return node + 1;
    piece_set(b, held, P_OWNER, piece + 1);
    return piece_get(b, held, P_NEXT);
}

/* Cuts a heavy piece into light ones, by walking the nodes inside its image. Each piece but the
 * last keeps alpha of them, and the next node is where the image of the rest begins. */
static bool split_heavy(rl_job *job, balancer *b, uint64_t heavy) {
    uint64_t piece = heavy, added = b->piece_count;
    uint64_t left = piece_get(b, piece, P_WEIGHT), node = piece_get(b, piece, P_INSIDE);
    for (;;) {
        uint64_t kept = left < 2 * b->alpha ? left : b->alpha;
        piece_set(b, piece, P_WEIGHT, kept);
        piece_set(b, piece, P_INSIDE, node);
        for (uint64_t i = 0; i < kept; i++)
            node = claim_node(b, node, piece);
        if (kept == left)
            break;
        uint64_t rest = b->piece_count++, image = node_start(b, node);
        uint64_t length = image - piece_get(b, piece, P_IMAGE);
        piece_set(b, rest, P_START, piece_get(b, piece, P_START) + length);
        piece_set(b, rest, P_LENGTH, piece_get(b, piece, P_LENGTH) - length);
        piece_set(b, rest, P_IMAGE, image);
        piece_set(b, piece, P_LENGTH, length);
        node = claim_node(b, node, rest);
        left -= kept + 1;
        piece = rest;
    }
    /* The new starts are inserted after the walk, because they may fall into the walked image. */
    for (uint64_t before = heavy; added < b->piece_count; before = added++)
        if (!insert_start(job, b, before, added))
            return false;
    return true;
}

/* Counts the pieces of each interval or, once `start` exists, lists their starts. */
static bool list_pieces(void *context, rl_task task) {
    const balancer b = *(balancer *)context;
    uint64_t at = b.start.bytes ? rl_get(b.first, task.from) : 0;
    for (uint64_t i = task.from; i < task.to; i++) {
        uint64_t node = i, first = at, piece;
        for (;; node = piece_get(&b, piece, P_NEXT)) {
            if (b.start.bytes)
                rl_set(b.start, at, node_start(&b, node));
            at++;
            if (!node_piece(&b, node, &piece) || piece_get(&b, piece, P_NEXT) == i + 1)
                break;
        }
        if (!b.start.bytes)
            rl_set(b.first, i, at - first);
    }
    return true;
}

/* Makes and weighs the pieces, and queues the heavy ones. */
static bool find_heavy(rl_job *job, balancer *b) {
    uint64_t count = b->intervals.count;
    if (!rl_bitset_new(job, &b->long_ones, count) ||
        !rl_parallel(job, count, RL_GRAIN, mark_long, b) || !rl_bitset_count(job, &b->long_ones))
        return false;
    b->piece_count = b->long_count = b->long_ones.members;
    /* Take the sum of max(0, weight - alpha) over the pieces. It is at most `count` at the outset.
     * A cut lowers it by alpha or more, and its new start raises it by at most 1. So there are at
     * most count / (alpha - 1) cuts. */
    uint64_t most = b->long_count + count / (b->alpha - 1);
    if (!rl_array_new(job, &b->pieces, most * P_FIELDS, b->intervals.domain + 1) ||
        !rl_array_new(job, &b->heads, b->long_count, b->intervals.domain) ||
        !rl_parallel(job, count, RL_GRAIN, describe_long, b))
        return false;
    for (uint64_t piece = 0; piece < b->long_count; piece++)
        if (piece_get(b, piece, P_WEIGHT) >= 2 * b->alpha && !RL_PUSH(job, &b->heavy, piece))
            return false;
    return true;
}

static bool cut_heavy(rl_job *job, balancer *b) {
    if (!rl_sort_order(job, b->heads, b->long_count, b->intervals.domain - 1, &b->head_piece) ||
        !rl_parallel(job, b->long_count, RL_GRAIN, find_owners, b))
        return false;
    /* The queue is first in, first out, so what the next splits will read can be prefetched: a
     * piece's fields 8 turns ahead, and what those fields point to 4 turns ahead. */
    for (uint64_t k = 0; k < b->heavy.count; k++) {
        if (k + 8 < b->heavy.count) {
            uint64_t soon = b->heavy.items[k + 4], owner = piece_get(b, soon, P_OWNER);
            rl_prefetch(b->pieces, b->heavy.items[k + 8] * P_FIELDS);
            rl_prefetch(b->pieces, (owner - (owner > 0)) * P_FIELDS);
            rl_prefetch(b->intervals.start,
                        rl_min(piece_get(b, soon, P_INSIDE), b->intervals.count));
        }
        if (k % RL_GRAIN == 0 && !rl_progress(job, k, b->heavy.count))
            return false;
        if (!split_heavy(job, b, b->heavy.items[k]))
            return false;
    }
    return true;
}

static bool list_cuts(rl_job *job, balancer *b) {
    uint64_t count = b->intervals.count, total = count + b->piece_count - b->long_count;
    if (!rl_array_new(job, &b->first, count + 1, total))
        return false;
    if (!rl_parallel(job, count, RL_GRAIN, list_pieces, b))
        return false;
    if (!rl_prefix_sums(job, b->first, count))
        return false;
    if (!rl_array_new(job, &b->start, total + 1, b->intervals.domain))
        return false;
    rl_set(b->start, total, b->intervals.domain);
    return rl_parallel(job, count, RL_GRAIN, list_pieces, b);
}

bool rl_intervals_balance(rl_job *job, runlap_intervals *intervals, uint64_t alpha) {
    if (alpha < 2)
        return RL_BAD_CALL(job, "alpha must be at least 2, not %" PRIu64, alpha);
    balancer b = {.intervals = *intervals, .alpha = rl_min(alpha, RUNLAP_MAX_N)};
    /* Each array is freed as soon as it has served, which lowers the peak of memory. */
    bool ok = find_heavy(job, &b) && (!b.heavy.count || cut_heavy(job, &b));
    rl_array_free(&b.heads);
    rl_array_free(&b.head_piece);
    ok = ok && (!b.heavy.count || list_cuts(job, &b));
    rl_array_free(&b.pieces);
    ok = ok && (!b.heavy.count || rl_intervals_refine(job, intervals, b.first, &b.start, 0));
    rl_array_free(&b.first);
    rl_array_free(&b.start);
    free(b.long_ones.words);
    free(b.heavy.items);
    return ok;
}

runlap_status runlap_intervals_balance(runlap_intervals *intervals, uint64_t alpha,
                                       const runlap_options *options, runlap_error *error) {
    rl_job job;
    if (rl_job_start(&job, options)) {
        rl_stage(&job, "balancing");
        (void)rl_intervals_balance(&job, intervals, alpha);
    }
    return rl_job_finish(&job, error);
}
