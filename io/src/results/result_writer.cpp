#include "sympex/io/result_writer.hpp"

#include <algorithm>
#include <chrono>
#include <exception>

#include "results/path_claim.hpp"
#include "results/result_store.hpp"
#include "results/resume_check.hpp"
#include "sympex/io/result_reader.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex {
namespace {

using Clock = std::chrono::steady_clock;
using detail::message;

// The buffer starts small, so that a disk which is nearly full still takes the first frames.
constexpr std::size_t first_buffer_bytes = 32 << 10;
constexpr std::size_t largest_buffer_bytes = 2 << 20;

void validate(const WriterOptions& options, const ResultLayout& layout) {
  if (options.every == 0) throw InputError("the steps between frames, 'every', must be at least 1");
  if (options.compression < 0 || options.compression > 9) {
    throw InputError(message("the compression level is ", options.compression, "; give 0 to 9"));
  }
  if (!(options.flush_seconds >= 0)) {
    throw InputError(message("flush_seconds is ", options.flush_seconds, "; give 0 or more"));
  }
  if (layout.control_size > 0 && !options.control) {
    throw InputError("the layout has a control_size, so the writer needs a control function");
  }
  if (layout.has_probe_motion && !options.probe_motion) {
    throw InputError("the layout has_probe_motion, so the writer needs a probe_motion function");
  }
  if (layout.size > 0) schema::validate(layout);
}

}  // namespace

class ResultWriter::Engine {
 public:
  Engine(const std::filesystem::path& path, ResultLayout layout, WriterOptions options)
      : path_(path),
        absolute_path_(path.empty() ? path : std::filesystem::absolute(path)),
        layout_(std::move(layout)),
        options_(std::move(options)),
        control_(layout_.control_size) {
    validate(options_, layout_);
    claim_.emplace(path);
    if (!claim_->file_exists()) return;
    if (options_.if_exists == IfExists::refuse) {
      throw InputError(path.string() +
                       " exists already; choose another name, or ask to replace or resume it");
    }
    if (options_.if_exists == IfExists::resume && std::filesystem::file_size(path) > 0)
      find_last_frame();
  }

  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;

  ~Engine() {
    if (!store_) return;
    try {
      close(std::uncaught_exceptions() > exceptions_at_start_ ? RunStatus::failed
                                                              : RunStatus::interrupted,
            {});
    } catch (const std::exception&) {
      release();  // The frames flushed so far are safe, and there is no one to tell of the rest.
    }
  }

  std::optional<StepRecord> restore(View x) const {
    if (!earlier_) return {};
    return earlier_->read_frame(counts_.frames - 1, x);
  }

  void write(const StepRecord& record, ConstView x) {
    require_open();
    const bool is_first = !store_ && !earlier_;
    if (is_first) complete_layout(record, x);
    check_sizes(record, x);
    motion_.resize(layout_.has_probe_motion ? 2 * layout_.probes.size() : 0);
    if (!motion_.empty()) options_.probe_motion(x, record.time, motion_);
    guarded([&] {
      if (!store_) open();
      store_->add_record(record, x, motion_);
      last_record_ = record;
      last_is_frame_ = is_first || record.last || record.step % options_.every == 0;
      if (last_is_frame_) add_frame(x);
      if (is_first || is_flush_due()) commit();
      if (is_first) {
        claim_->publish_draft();
        is_published_ = true;
      }
    });
  }

  void set_number(const std::string& name, double value) {
    const auto entry = layout_.numbers.find(name);
    if (entry == layout_.numbers.end()) {
      throw InputError("the layout of " + path_.string() + " has no number named '" + name + "'");
    }
    entry->second = value;
  }

  void set_text(const std::string& name, const std::string& text) {
    schema::require_text(layout_, name);
    closing_texts_[name] = text;
  }

  void flush() {
    if (store_) guarded([&] { commit(); });
  }

  std::size_t frames_written() const { return is_published_ ? counts_.frames : 0; }

  void close(RunStatus status, ConstView last_state) {
    if (store_ || earlier_) {
      const bool lacks_frame = !last_is_frame_ && !last_state.empty();
      if (lacks_frame) check_sizes(last_record_, last_state);
      guarded([&] {
        if (!store_) open();
        if (lacks_frame) add_frame(last_state);
        commit();
        const hdf5::Scope scope;
        store_->set_texts(closing_texts_);
        store_->close(status);
      });
    }
    release();
  }

 private:
  void find_last_frame() {
    ResultReader earlier(path_);
    if (earlier.frame_count() == 0) return;
    if (layout_.size == 0) {
      layout_.size = earlier.layout().size;
      if (layout_.invariant_names.empty())
        layout_.invariant_names = earlier.layout().invariant_names;
    }
    counts_ = {earlier.frame_count(), check_resumable(earlier, layout_)};
    earlier_ = std::move(earlier);
    claim_->discard_draft();
    is_published_ = true;
  }

  void complete_layout(const StepRecord& record, ConstView x) {
    if (layout_.size == 0) layout_.size = x.size() / 2;
    if (layout_.invariant_names.empty()) {
      for (std::size_t i = 1; i <= record.invariants.size(); ++i) {
        layout_.invariant_names.push_back(message("invariant_", i));
      }
    }
    if (record.inner_step != 0) layout_.has_time_error = true;
    if (layout_.integrator == name_of(Integrator::automatic))
      layout_.integrator = name_of(record.integrator);
    schema::validate(layout_);
  }

  void require_open() const {
    if (!claim_) throw InputError(path_.string() + " is closed and takes no more records");
  }

  void check_sizes(const StepRecord& record, ConstView x) const {
    if (x.size() != 2 * layout_.size ||
        record.invariants.size() != layout_.invariant_names.size()) {
      throw InputError(message(path_.string(), " takes states of ", 2 * layout_.size,
                               " values with ", layout_.invariant_names.size(),
                               " invariants, not of ", x.size(), " with ",
                               record.invariants.size()));
    }
  }

  void open() {
    const hdf5::Scope scope;
    if (!earlier_) {
      schema::create_empty_file(claim_->draft(), layout_, options_.compression);
      layout_.matrices.clear();
      store_.emplace(claim_->draft(), layout_, counts_);
      return;
    }
    earlier_.reset();
    store_.emplace(absolute_path_, layout_, counts_);
    store_->set_text("status", std::string(name_of(RunStatus::running)));
    store_->set_text("config", layout_.config);
  }

  void add_frame(ConstView x) {
    if (!control_.empty()) options_.control(x, last_record_.time, control_);
    store_->add_frame(last_record_, x, control_);
  }

  bool is_flush_due() {
    if (store_->waiting_bytes() >= buffer_bytes_) {
      buffer_bytes_ = std::min(4 * buffer_bytes_, largest_buffer_bytes);
      return true;
    }
    return std::chrono::duration<double>(Clock::now() - last_flush_).count() >=
           options_.flush_seconds;
  }

  void commit() {
    const hdf5::Scope scope;
    store_->commit(layout_.numbers);
    counts_ = store_->counts();
    last_flush_ = Clock::now();
  }

  // Any failure to write ends the file, in the best state that can still be reached.
  template <class Action>
  void guarded(const Action& action) {
    try {
      action();
    } catch (const hdf5::Failure& error) {
      if (is_published_) close_as_failed();
      fail(error);
    } catch (const IoError&) {
      release();
      throw;
    }
  }

  // Reopening takes no new space, so this usually works on a full disk.
  void close_as_failed() {
    try {
      const hdf5::Scope scope;
      store_.emplace(absolute_path_, layout_, counts_);
      store_->close(RunStatus::failed);
    } catch (const hdf5::Failure&) {
      // The file stays as after a kill, and the first error is the one to report.
    }
  }

  [[noreturn]] void fail(const IoError& error) {
    release();
    std::string text = message("cannot write ", path_.string(), ": ", error.what());
    if (frames_written() > 0) {
      text +=
          message(". Frames kept: ", frames_written(), "; the run can be resumed from the last");
    }
    throw IoError(text);
  }

  void release() {
    const hdf5::Scope scope;
    store_.reset();
    earlier_.reset();
    claim_.reset();
  }

  std::filesystem::path path_;
  std::filesystem::path absolute_path_;  // The program may change its folder while it runs.
  ResultLayout layout_;
  WriterOptions options_;
  std::vector<double> control_;
  std::vector<double> motion_;
  std::map<std::string, std::string> closing_texts_;
  int exceptions_at_start_ = std::uncaught_exceptions();

  std::optional<PathClaim> claim_;       // Until the file is closed.
  std::optional<ResultReader> earlier_;  // The run to resume, until the first record.
  std::optional<ResultStore> store_;     // From the first record on.
  bool is_published_ = false;

  ResultCounts counts_;
  StepRecord last_record_;
  bool last_is_frame_ = true;
  std::size_t buffer_bytes_ = first_buffer_bytes;
  Clock::time_point last_flush_ = Clock::now();
};

ResultWriter::ResultWriter(const std::filesystem::path& path, ResultLayout layout,
                           WriterOptions options)
    : engine_(std::make_unique<Engine>(path, std::move(layout), std::move(options))) {}
ResultWriter::ResultWriter(ResultWriter&&) noexcept = default;
ResultWriter& ResultWriter::operator=(ResultWriter&&) noexcept = default;
ResultWriter::~ResultWriter() = default;

std::optional<StepRecord> ResultWriter::restore(View x) const {
  return engine_->restore(x);
}

void ResultWriter::write(const StepRecord& record, ConstView x) {
  engine_->write(record, x);
}

Observer ResultWriter::observer() {
  return
      [engine = engine_.get()](const StepRecord& record, ConstView x) { engine->write(record, x); };
}

void ResultWriter::set_number(const std::string& name, double value) {
  engine_->set_number(name, value);
}

void ResultWriter::set_text(const std::string& name, const std::string& text) {
  engine_->set_text(name, text);
}

void ResultWriter::flush() {
  engine_->flush();
}

std::size_t ResultWriter::frames_written() const {
  return engine_->frames_written();
}

void ResultWriter::close(RunStatus status, ConstView last_state) {
  engine_->close(status, last_state);
}

}  // namespace sympex
