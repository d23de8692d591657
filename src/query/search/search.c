/* A search as an object: what its queries share. */
#include "query/search/search.h"

#include "formats/sequences/alphabet.h"
#include "query/search/hit_listing.h"

static bool add_search_without_n(rl_job *job, runlap_search *s) {
    const int n = runlap_bwt_symbol(&s->index->bwt, 'N');
    if (!RL_NEW(job, s->without_n, 1))
        return false;
    *s->without_n = *s;
    for (unsigned reverse = 0; reverse < 2; reverse++)
        for (unsigned byte = 0; byte < 256; byte++)
            if (s->symbols[reverse][byte] == n)
                s->without_n->symbols[reverse][byte] = 0;
    return true;
}

static bool start_search(rl_job *job, runlap_search *s, runlap_index *index) {
    const runlap_bwt *bwt = &index->bwt;
    rl_folding folding;
    rl_folding_start(&folding, index->dna, RL_GAPS_REFUSE);
    s->index = index;
    if (!RL_NEW_ZERO(job, s->work, 1) || !RL_NEW_ZERO(job, s->listing, 1) ||
        !RL_NEW_ZERO(job, s->string_listing, 1) || !RL_NEW_ZERO(job, s->forward, 1))
        return false;
    s->string_listing->strings = true;
    pthread_mutex_init(&s->forward->lock, NULL);
    s->forward->worthwhile = RL_HITS_A_ROW * rl_any_rows(rl_lf_of(bwt));
    s->all_ranks.last = rl_any_cursor(rl_lf_of(bwt), bwt->n - 1);
    s->all_ranks.first = rl_any_cursor(rl_lf_of(bwt), 0);
    for (unsigned byte = 0; byte < 256; byte++) {
        if (index->dna && (byte | 0x20) - 'a' >= 26) /* not a letter */
            continue;
        int same = runlap_bwt_symbol(bwt, folding.letter[byte]);
        int opposite = runlap_bwt_symbol(bwt, rl_complement(folding.letter[byte]));
        s->symbols[0][byte] = (uint16_t)(same < 0 ? 0 : same);
        s->symbols[1][byte] = (uint16_t)(opposite < 0 ? 0 : opposite);
    }
    rl_stage(job, "indexing symbols");
    if ((!bwt->blocks && !rl_presence_build(job, &s->presence, bwt)) || !rl_kmer_table_new(job, s))
        return false;
    return (!index->dna || add_search_without_n(job, s)) && rl_any_intact(job, rl_lf_of(bwt));
}

runlap_status runlap_search_new(runlap_index *index, const runlap_options *options,
                                runlap_search **search, runlap_error *error) {
    rl_job job;
    *search = NULL;
    if (rl_index_begin(&job, options, index, rl_own_lf(index)) && RL_NEW_ZERO(&job, *search, 1) &&
        !start_search(&job, *search, index)) {
        runlap_search_free(*search);
        *search = NULL;
    }
    return rl_job_finish(&job, error);
}

void runlap_search_free(runlap_search *search) {
    if (!search)
        return;
    if (search->forward) {
        pthread_mutex_destroy(&search->forward->lock);
        rl_array_free(&search->forward->sums);
    }
    free(search->forward);
    free(search->work);
    free(search->without_n);
    rl_listing_free(search->listing);
    rl_listing_free(search->string_listing);
    rl_presence_free(&search->presence);
    rl_kmer_table_free(search->kmers);
    free(search);
}
