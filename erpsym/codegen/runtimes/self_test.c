/* The end of every C export. */
#ifdef ERP_SELF_TEST
#include <stdio.h>
int erp_self_test(void);
int main(void) {
    int failures = erp_self_test();
    puts(failures ? "self-test FAILED" : "self-test passed");
    return failures != 0;
}
#endif
