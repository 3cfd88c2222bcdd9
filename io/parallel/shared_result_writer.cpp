#include "shared_result_writer.hpp"

#include <cstdint>
#include <numeric>

#include "broadcast.hpp"
#include "results/path_claim.hpp"
#include "results/result_store.hpp"
#include "results/resume_check.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex {

namespace fs = std::filesystem;
using detail::message;

/// The first rank's part: the claim on the path, and all of the file but the values of q and p.
/// The file is closed between the calls, since the other ranks open it too.
class SharedResultWriter::Keeper {
 public:
  Keeper(const fs::path& path, ResultLayout& layout, IfExists if_exists)
      : path_(fs::absolute(path)), layout_(layout), claim_(path) {
    schema::validate(layout);
    if (!claim_.file_exists() || if_exists == IfExists::replace) return;
    if (if_exists == IfExists::refuse) throw InputError(path.string() + " exists already");
    if (fs::file_size(path) == 0) return;
    const ResultReader earlier(path);
    if (earlier.frame_count() == 0) return;
    counts_ = {earlier.frame_count(), check_resumable(earlier, layout)};
    if (has_compressed_frames(path)) {
      throw InputError("cannot resume " + path.string() +
                       " on several ranks, as its frames are compressed; resume it on one");
    }
    claim_.discard_draft();
  }

  std::size_t frames() const { return counts_.frames; }
  bool has_begun() const { return has_begun_; }

  /// A new file keeps its hidden name until it has a frame.
  const fs::path& file() const { return frames() == 0 ? claim_.draft() : path_; }

  void begin() {
    if (std::exchange(has_begun_, true)) return;
    const hdf5::Scope scope;
    if (frames() == 0) return schema::create_empty_file(file(), layout_, 0);
    ResultStore store(file(), layout_, counts_);
    store.set_text("config", layout_.config);
    store.close(RunStatus::running);
  }

  /// Adds the records, and the times that make `new_frames` filled frames count.
  void append(const std::vector<Waiting>& steps, std::size_t new_frames) {
    // The store sees the values at the probes as a whole state, and frames without their values.
    ResultLayout at_probes = layout_;
    const std::size_t values = 2 * layout_.probes.size();
    std::iota(at_probes.probes.begin(), at_probes.probes.end(), 0);

    const hdf5::Scope scope;
    ResultStore store(file(), at_probes, {frames() + new_frames, counts_.records});
    for (const Waiting& step : steps) {
      const double* probes = step.probes.data();
      store.add_record(step.record, {probes, values},
                       {probes + values, step.probes.size() - values});
      if (step.is_frame) store.add_frame(step.record, {}, {});
    }
    store.commit(layout_.numbers);
    store.close(RunStatus::running);
    if (frames() == 0) claim_.publish_draft();
    counts_ = {frames() + new_frames, counts_.records + steps.size()};
  }

  void end(RunStatus status, const std::map<std::string, std::string>& texts = {}) {
    if (frames() == 0) return;
    const hdf5::Scope scope;
    ResultStore store(file(), layout_, counts_);
    store.commit(layout_.numbers);
    store.set_texts(texts);
    store.close(status);
  }

 private:
  fs::path path_;
  const ResultLayout& layout_;
  PathClaim claim_;
  ResultCounts counts_;
  bool has_begun_ = false;
};

SharedResultWriter::SharedResultWriter(const fs::path& path, ResultLayout layout,
                                       WriterOptions options, Slice columns, MPI_Comm communicator,
                                       Together together)
    : path_(path),
      layout_(std::move(layout)),
      options_(std::move(options)),
      columns_(columns),
      communicator_(communicator),
      together_(std::move(together)) {
  if (layout_.control_size > 0) throw InputError("controls cannot be written from several ranks");
  MPI_Comm_rank(communicator_, &rank_);
  on_first_rank([&] { keeper_ = std::make_unique<Keeper>(path_, layout_, options_.if_exists); });
  // What the first rank has found in a file that is resumed.
  std::uint64_t found[] = {keeper_ ? keeper_->frames() : 0, layout_.has_probe_motion ? 1U : 0U};
  MPI_Bcast(found, 2, MPI_UINT64_T, 0, communicator_);
  frames_ = found[0];
  layout_.has_probe_motion = found[1] != 0;
}

SharedResultWriter::~SharedResultWriter() {
  try {
    if (keeper_ && keeper_->has_begun()) keeper_->end(RunStatus::failed);
  } catch (const std::exception&) {
    // The file stays as after a kill, and the first error is the one to report.
  }
}

void SharedResultWriter::on_first_rank(const std::function<void()>& action) const {
  together_([&] {
    if (rank_ == 0) action();
  });
}

std::optional<StepRecord> SharedResultWriter::restore(View x) const {
  std::optional<StepRecord> record;
  if (frames_ == 0) return record;
  together_([&] { record = ResultReader(path_).read_frame(frames_ - 1, columns_.first, x); });
  return record;
}

void SharedResultWriter::write(const StepRecord& record, ConstView x) {
  if (is_closed_) throw InputError(path_.string() + " is closed and takes no more records");
  const bool is_first = frames_ == 0;
  // A record goes to the file only when the next arrives, or with its frame, so that close() can
  // still give it one.
  std::vector<double> shared(2 * layout_.probes.size(), 0.0);
  for (std::size_t k = 0; k < layout_.probes.size(); ++k) {
    const std::size_t place = layout_.probes[k] - columns_.first;
    if (layout_.probes[k] < columns_.first || place >= columns_.count) continue;
    View(shared).q()[k] = x.q()[place];
    View(shared).p()[k] = x.p()[place];
  }
  if (layout_.has_probe_motion) {
    const std::size_t values = shared.size();
    shared.resize(2 * values);
    options_.probe_motion(x, record.time, {shared.data() + values, values});
  }
  if (is_first && layout_.integrator == name_of(Integrator::automatic))
    layout_.integrator = name_of(record.integrator);
  const bool is_frame = is_first || record.last || record.step % options_.every == 0;
  shared.push_back(is_flush_due() ? 1 : 0);  // Clocks and buffers differ, so the ranks vote.
  MPI_Allreduce(MPI_IN_PLACE, shared.data(), static_cast<int>(shared.size()), MPI_DOUBLE, MPI_SUM,
                communicator_);
  const bool flushes = is_first || shared.back() > 0;
  shared.pop_back();

  if (flushes && !is_frame) flush();
  waiting_.push_back({record, std::move(shared)});
  if (is_frame) add_frame(x);
  if (flushes && is_frame) flush();
}

void SharedResultWriter::set_text(const std::string& name, const std::string& text) {
  schema::require_text(layout_, name);
  closing_texts_[name] = text;
}

void SharedResultWriter::add_frame(ConstView x) {
  waiting_.back().is_frame = true;
  q_.insert(q_.end(), x.q().begin(), x.q().end());
  p_.insert(p_.end(), x.p().begin(), x.p().end());
}

bool SharedResultWriter::is_flush_due() const {
  constexpr std::size_t buffer_bytes = 8 << 20;
  const std::size_t values =
      2 * (q_.size() + columns_.count + waiting_.size() * layout_.probes.size());
  return values * sizeof(double) + waiting_.size() * sizeof(Waiting) >= buffer_bytes ||
         Clock::now() >= next_flush_;
}

void SharedResultWriter::flush() {
  if (waiting_.empty()) return;
  const auto start = Clock::now();
  const Slice frames{frames_, q_.size() / columns_.count};
  try {
    std::string file;
    on_first_rank([&] {
      file = name_for_all_ranks(keeper_->file());
      keeper_->begin();
      if (frames.count > 0) make_room_for_frames(keeper_->file(), frames);
    });
    if (frames.count > 0) {
      file = broadcast(file, 0, communicator_);
      fill_frames(file, communicator_, together_, frames, columns_, q_, p_);
    }
    on_first_rank([&] { keeper_->append(waiting_, frames.count); });
  } catch (const IoError& error) {
    is_closed_ = true;
    throw IoError(
        message("cannot write ", path_.string(), ": ", error.what(),
                frames_ > 0 ? message(". Frames kept: ", frames_, "; --resume goes on") : ""));
  }
  frames_ += frames.count;
  waiting_.clear();
  q_.clear();
  p_.clear();
  // Opening a file on many ranks is slow, and should stay a small part of the run.
  const auto end = Clock::now();
  const std::chrono::duration<double> pause(options_.flush_seconds);
  next_flush_ =
      end + std::max(std::chrono::duration_cast<Clock::duration>(pause), 10 * (end - start));
}

void SharedResultWriter::close(RunStatus status, ConstView last_state) {
  if (is_closed_) return;
  if (!waiting_.empty() && !waiting_.back().is_frame && !last_state.empty()) add_frame(last_state);
  flush();
  is_closed_ = true;
  on_first_rank([&] {
    const std::unique_ptr<Keeper> keeper = std::move(keeper_);
    if (keeper->frames() > 0) keeper->begin();
    keeper->end(status, closing_texts_);
  });
}

}  // namespace sympex
