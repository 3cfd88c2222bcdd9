#pragma once

// Matrix files, run files, result files and reports, with all of sympex/integrators.hpp.

#include "sympex/integrators.hpp"
#include "sympex/io/formula.hpp"
#include "sympex/io/history_file.hpp"
#include "sympex/io/matrix_file.hpp"
#include "sympex/io/memory_result.hpp"
#include "sympex/io/report.hpp"
#include "sympex/io/result_layout.hpp"
#include "sympex/io/result_observer.hpp"
#include "sympex/io/result_reader.hpp"
#include "sympex/io/result_writer.hpp"
#include "sympex/io/run_file.hpp"
#include "sympex/io/xdmf.hpp"
