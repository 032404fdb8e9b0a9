#include "signal/sample_block.hpp"

namespace myoloop {

RowConverter row_converter() { return MYOLOOP_SELECT_KERNEL(convert_rows); }

}  // namespace myoloop
