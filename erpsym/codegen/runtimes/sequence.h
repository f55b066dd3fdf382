/* The one type in the interface. An export's header holds a copy. */
#include <stddef.h>

#ifndef ERP_SEQUENCE_DEFINED
#define ERP_SEQUENCE_DEFINED
/* `count` pi pulses: {ERP_CPMG, 8, NULL}, {ERP_UDD, 4, NULL}, {ERP_PDD, 3, NULL}, or
   {ERP_TIMES, 2, times} with increasing fractions of t. For ERP_CDD, `count` is the order.
   A count of 0 is free induction and {ERP_CPMG, 1, NULL} the echo. */
typedef enum { ERP_CPMG, ERP_UDD, ERP_TIMES, ERP_PDD, ERP_CDD } erp_family;
typedef struct {
    erp_family family;
    size_t count;
    const double *times;
} erp_sequence;
#endif
