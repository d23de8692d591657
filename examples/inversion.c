/* Inverts a run-length BWT by FL, whose column 0 is each row's first symbol. */
#include <runlap/bwt.h>

#include <stdio.h>

int main(void) {
    const uint8_t heads[] = "anb$a";
    const uint64_t lengths[] = {1, 2, 1, 1, 2};
    runlap_bwt *bwt = NULL;
    runlap_table *fl = NULL;
    runlap_error error;
    bool failed = runlap_bwt_from_runs(heads, lengths, 5, '$', NULL, &bwt, &error) ||
                  runlap_bwt_table(bwt, RUNLAP_FL, NULL, NULL, NULL, &fl, &error);
    if (failed) {
        (void)fprintf(stderr, "%s\n", error.message);
    } else {
        /* Row m - 1 is the end of the text, so the next is its start. */
        runlap_cursor at = runlap_table_cursor(fl, runlap_bwt_strings(bwt) - 1);
        for (uint64_t i = 0; i < runlap_bwt_length(bwt); i++) {
            at = runlap_table_next(fl, at);
            int letter = runlap_bwt_letter(bwt, runlap_table_value(fl, at.row, 0));
            putchar(letter < 0 ? '\n' : letter);
        }
    }
    runlap_table_free(fl);
    runlap_bwt_free(bwt);
    return failed;
}
