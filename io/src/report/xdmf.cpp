#include "sympex/io/xdmf.hpp"

#include <algorithm>
#include <array>
#include <iomanip>
#include <string>

#include "report/draft_file.hpp"
#include "sympex/io/result_reader.hpp"
#include "text/text_file.hpp"

// XDMF's regular meshes let x run fastest, and ours let the last axis. So the grid is declared as
// a curvilinear mesh, whose points may come in any order, and the frames are used where they lie.
namespace sympex {
namespace {

namespace fs = std::filesystem;
using detail::message;
using Axes = std::vector<std::vector<double>>;

constexpr const char* byte_order = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? "Big" : "Little";
constexpr const char* doubles = R"(NumberType="Float" Precision="8")";

// XDMF ends a file's name at ':' or '|' and trims its spaces, and has no way to quote them.
std::string reference_to(const fs::path& file) {
  const std::string name = file.filename().string();
  const auto is_barred = [](unsigned char c) { return c < ' ' || c == ':' || c == '|'; };
  if (!is_utf8(name) || std::any_of(name.begin(), name.end(), is_barred) || name.front() == ' ') {
    throw InputError(
        "XDMF cannot refer to " + file.string() +
        "; choose a name in UTF-8 with no ':', '|', control character or leading space");
  }
  std::string xml;
  for (const char c : name)
    xml += c == '<' || c == '>' || c == '&' ? message("&#", +c, ';') : message(c);
  return xml;
}

void write_points(const fs::path& path, Axes axes) {
  axes.resize(3, {0.0});
  report::DraftFile file(path);
  for (const double x : axes[0]) {
    for (const double y : axes[1]) {
      for (const double z : axes[2]) {
        const std::array point{x, y, z};
        file.stream().write(reinterpret_cast<const char*>(point.data()), sizeof point);
      }
    }
  }
  file.publish();
}

// The XML of one frame, from the parts that all frames share.
class FrameWriter {
 public:
  FrameWriter(const ResultReader& result, const fs::path& points)
      : size_(result.layout().size),
        frames_(result.frame_count()),
        result_name_(reference_to(result.path())),
        points_name_(reference_to(points)) {
    const Axes& axes = result.layout().axes;
    shape_ = axes.size() == 2 ? "1" : "";
    for (const auto& axis : axes) shape_ += message(shape_.empty() ? "" : " ", axis.size());
  }

  void write(std::ostream& xml, std::size_t frame, double time) const {
    xml << "   <Grid Name=\"frame\" GridType=\"Uniform\">\n"
        << "    <Time Value=\"" << std::setprecision(17) << time << "\"/>\n"
        << "    <Topology TopologyType=\"3DSMesh\" Dimensions=\"" << shape_ << "\"/>\n"
        << "    <Geometry GeometryType=\"XYZ\">\n"
        << "     <DataItem Dimensions=\"" << size_ << " 3\" " << doubles
        << " Format=\"Binary\" Endian=\"" << byte_order << "\">" << points_name_ << "</DataItem>\n"
        << "    </Geometry>\n";
    for (const char* table : {"q", "p"}) write_attribute(xml, table, frame);
    xml << "   </Grid>\n";
  }

 private:
  // The row is named twice, since ParaView's two kinds of reader share no way to select one. The
  // XDMF 2 reader takes the HyperSlab and its children. The XDMF 3 reader, which fails on a
  // HyperSlab, overlooks one declared by `Type` instead of `ItemType`, and takes the text:
  // dataset|start:stride:count:shape.
  void write_attribute(std::ostream& xml, const char* table, std::size_t frame) const {
    const std::string dataset = message(result_name_, ":/", table);
    const std::string table_shape = message(frames_, ' ', size_);
    xml << "    <Attribute Name=\"" << table << "\" AttributeType=\"Scalar\" Center=\"Node\">\n"
        << "     <DataItem Type=\"HyperSlab\" Dimensions=\"" << shape_ << "\" " << doubles
        << " Format=\"HDF\">" << dataset << '|' << frame << " 0:1 1:1 " << size_ << ':'
        << table_shape << '\n'
        << "      <DataItem Dimensions=\"3 2\" NumberType=\"Int\" Precision=\"8\" Format=\"XML\">"
        << frame << " 0 1 1 1 " << size_ << "</DataItem>\n"
        << "      <DataItem Dimensions=\"" << table_shape << "\" " << doubles << " Format=\"HDF\">"
        << dataset << "</DataItem>\n"
        << "     </DataItem>\n"
        << "    </Attribute>\n";
  }

  std::size_t size_;
  std::size_t frames_;
  std::string result_name_;
  std::string points_name_;
  std::string shape_;
};

}  // namespace

fs::path write_xdmf(const fs::path& result_path) {
  const ResultReader result(result_path);
  if (result.layout().axes.size() < 2) return {};

  fs::path path = fs::path(result_path).replace_extension(".xdmf");
  if (path == result_path) path += ".xdmf";
  const fs::path points = path.string() + ".points";
  const FrameWriter frames(result, points);
  report::DraftFile file(path);
  write_points(points, result.layout().axes);

  std::ostream& xml = file.stream();
  xml << "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
      << "<Xdmf Version=\"3.0\">\n"
      << " <Domain>\n"
      << "  <Grid Name=\"run\" GridType=\"Collection\" CollectionType=\"Temporal\">\n";
  const std::vector<double> times = result.times();
  // Readers expect the times to increase.
  const bool runs_backwards = !times.empty() && times.back() < times.front();
  for (std::size_t i = 0; i < times.size(); ++i) {
    const std::size_t frame = runs_backwards ? times.size() - 1 - i : i;
    frames.write(xml, frame, times[frame]);
  }
  xml << "  </Grid>\n </Domain>\n</Xdmf>\n";
  file.publish();
  return path;
}

}  // namespace sympex
