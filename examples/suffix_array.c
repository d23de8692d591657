/* Enumerates a suffix array by phi's inverse, whose positions are the SA values. */
#include <runlap/bwt.h>

#include <inttypes.h>
#include <stdio.h>

int main(void) {
    const uint8_t symbols[] = "annb$aa";
    uint64_t row = 0, first;
    runlap_bwt *bwt = NULL;
    runlap_table *phi = NULL;
    runlap_error error;
    bool failed = runlap_bwt_from_bytes(symbols, 7, '$', NULL, &bwt, &error) ||
                  runlap_bwt_table(bwt, RUNLAP_PHI_INVERSE, NULL, NULL, NULL, &phi, &error) ||
                  runlap_bwt_sa(bwt, &row, &first, 1, NULL, &error);
    if (failed) {
        (void)fprintf(stderr, "%s\n", error.message);
    } else {
        for (runlap_cursor at = runlap_table_cursor(phi, first); row < runlap_bwt_length(bwt);
             row++) {
            printf("%" PRIu64 " ", runlap_table_position(phi, at));
            at = runlap_table_next(phi, at);
        }
        putchar('\n');
    }
    runlap_table_free(phi);
    runlap_bwt_free(bwt);
    return failed;
}
