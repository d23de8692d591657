#include "query/lift/finding/window.h"

#include "formats/sequences/alphabet.h"

#define LEAST_K 11

rl_collection rl_collection_of(const runlap_search *search, const runlap_genomes *genomes,
                               uint64_t text_bytes) {
    const runlap_index *index = search->index;
    const uint64_t letters = (index->bwt.n - index->bwt.strings.count) / rl_strands(index);
    /* There are at least four times as many k-mers as both strands have. */
    const uint64_t k = rl_ceil_div(rl_width(2 * letters), 2) + 1;
    return (rl_collection){.search = search,
                           .genomes = genomes,
                           .letters = letters,
                           .k = rl_max(k, LEAST_K),
                           .text_bytes = text_bytes};
}

bool rl_reader_add(rl_job *job, rl_reader *r, uint64_t from, uint64_t to, uint64_t *place) {
    *place = r->size;
    r->size += to - from;
    return from == to ||
           RL_PUSH(job, &r->wanted, (rl_excerpt){.from = from, .to = to, .out = *place});
}

/* An index of one strand has the reverse complement of what an odd strand is asked for. */
static bool read_from_one_strand(rl_job *job, const rl_collection *c, const rl_text *text,
                                 rl_reader *r) {
    if (!RL_RESERVE(job, &r->stored, r->wanted.count))
        return false;
    for (uint64_t i = 0; i < r->wanted.count; i++) {
        rl_excerpt *e = &r->wanted.items[i];
        const rl_strand_span strand = rl_strand_at(c, e->from);
        const runlap_range range = rl_in_record(strand, e->from, e->to);
        const uint64_t start = rl_string_start(text->bwt, strand.number / 2);
        r->stored.items[i] =
            (rl_excerpt){.from = start + range.from, .to = start + range.to, .out = e->out};
        e->to = strand.number % 2 ? e->to : e->from; /* what is left must be reversed */
    }
    if (!rl_text_read(job, text, r->stored.items, r->wanted.count, r->letters.items))
        return false;
    for (const rl_excerpt *e = r->wanted.items; e < r->wanted.items + r->wanted.count; e++) {
        if (!RL_RESERVE(job, &r->spare, e->to - e->from))
            return false;
        memcpy(r->spare.items, r->letters.items + e->out, e->to - e->from);
        rl_reverse_complement(r->spare.items, e->to - e->from, r->letters.items + e->out);
    }
    return true;
}

bool rl_expect_reading(rl_job *job, const rl_collection *c, uint64_t letters) {
    runlap_index *index = c->search->index;
    rl_text_loan loan;
    const bool ok =
        rl_text_borrow(job, &index->text_cache, &index->bwt, letters, c->text_bytes, &loan);
    rl_text_give_back(&loan);
    return ok;
}

bool rl_reader_read(rl_job *job, const rl_collection *c, rl_reader *r) {
    runlap_index *index = c->search->index;
    rl_text_loan loan = {0};
    bool ok = RL_RESERVE(job, &r->letters, r->size);
    if (ok && r->size) {
        ok = rl_text_borrow(job, &index->text_cache, &index->bwt, r->size, c->text_bytes, &loan);
        ok = ok && (index->both_strands ? rl_text_read(job, &loan.text, r->wanted.items,
                                                       r->wanted.count, r->letters.items)
                                        : read_from_one_strand(job, c, &loan.text, r));
    }
    rl_text_give_back(&loan);
    r->size = r->wanted.count = 0;
    return ok;
}

void rl_reader_free(rl_reader *r) {
    free(r->wanted.items);
    free(r->stored.items);
    free(r->letters.items);
    free(r->spare.items);
}

static bool lay_out(rl_job *job, rl_flanked *w, const rl_bytes *query, uint64_t left,
                    uint64_t right) {
    w->letters.count = 0;
    if (!RL_RESERVE(job, &w->letters, left + query->count + right))
        return false;
    memcpy(w->letters.items + left, query->items, query->count);
    w->letters.count = left + query->count + right;
    w->from = w->known.from = left;
    w->to = w->known.to = left + query->count;
    return true;
}

bool rl_flanked_set(rl_job *job, rl_flanked *w, const rl_bytes *query) {
    return lay_out(job, w, query, 0, 0);
}

bool rl_flanked_place(rl_job *job, const rl_collection *c, rl_reader *reader, rl_flanked *w,
                      const rl_bytes *query, runlap_range place) {
    const rl_strand_span strand = rl_strand_at(c, place.from);
    w->place = place;
    return lay_out(job, w, query, rl_min(place.from - strand.start, RL_FAR_FLANK),
                   rl_min(strand.end - place.to, RL_FAR_FLANK)) &&
           rl_flanked_read(job, c, reader, w, RL_NEAR_FLANK);
}

bool rl_flanked_read(rl_job *job, const rl_collection *c, rl_reader *reader, rl_flanked *w,
                     uint64_t flank) {
    const uint64_t left = rl_min(flank, w->from), right = rl_min(flank, w->letters.count - w->to);
    uint64_t first, second;
    if (w->known.to - w->known.from >= left + rl_query_length(w) + right)
        return true;
    if (!rl_reader_add(job, reader, w->place.from - left, w->place.from, &first) ||
        !rl_reader_add(job, reader, w->place.to, w->place.to + right, &second) ||
        !rl_reader_read(job, c, reader))
        return false;
    memcpy(w->letters.items + w->from - left, reader->letters.items + first, left);
    memcpy(w->letters.items + w->to, reader->letters.items + second, right);
    w->known = (runlap_range){w->from - left, w->to + right};
    return true;
}
