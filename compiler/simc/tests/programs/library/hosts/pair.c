/* Two libraries at once, each with its own code, threads and last error. */
#include <string.h>

#include "expect.h"
#include "one.h"
#include "two.h"

int main(void) {
  one_sim *one;
  two_sim *two;
  int32_t first, second;
  OK(one_create(&one));
  OK(two_create(&two));
  OK(one_use_threads(one, 2));
  OK(two_use_threads(two, 2));
  OK(one_resize_items(one, 20000));
  OK(two_resize_items(two, 30000));
  EXPECT(one_resize(one, "apples", 1) == ONE_ERROR_NAME && two_resize(two, "pears", 1) == TWO_ERROR_NAME);
  EXPECT(strstr(one_message(), "apples") && strstr(two_message(), "pears"));
  OK(one_call_answer(one, &first));
  OK(two_call_answer(two, &second));
  EXPECT(first == 20000 && second == 60000);
  OK(one_destroy(one));
  OK(two_destroy(two));
}
