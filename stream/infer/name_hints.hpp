#pragma once

// What a name suggests. Values alone cannot tell a quantity from a reference, as both lie among the ids.

#include <string>
#include <string_view>
#include <vector>

namespace xcsl::stream::infer {

class NameHints {
 public:
  explicit NameHints(std::string_view name);

  /// As `field` in `<field name="price">`: an element that means only what its `name` attribute says.
  bool takes_label() const;
  /// As `row`: a record that is called after its parent.
  bool is_anonymous() const;

  bool is_identifier() const;      // customer_id, InvoiceNo
  bool is_bare_id() const;         // id, key
  bool is_bare_name() const;       // name, title
  bool is_bare_reference() const;  // ref
  bool is_natural_key() const;     // email
  bool is_measure() const;         // quantity, year, price
  bool may_have_fraction() const;
  bool is_date() const;
  bool is_version() const;
  bool is_code() const;             // status, PostTypeId
  bool is_open_ended() const;       // name, city, phone
  bool points_to_own_kind() const;  // ParentId, ReportsTo

  /// How many letters of `record` it ends with, but for a word such as `id`: `OwnerUserId` mentions `users`.
  std::size_t mentions(const NameHints& record) const;
  /// `TrackId` for `Track`, but not for `PlaylistTrack`.
  bool identifies(const NameHints& record) const;
  /// `acct` for `account`.
  bool abbreviates(const NameHints& record) const;

  bool operator==(const NameHints&) const = default;

 private:
  bool has_any(std::string_view list) const;
  bool ends_with_any(std::string_view list) const;
  /// The words from `first` on, in the singular and without a last one such as `id`.
  std::string stem(std::size_t first = 0) const;
  std::string singular() const;

  std::vector<std::string> words_;  // in lower case
  std::string digits_;              // which tell `phone1` from `phone2`
};

}  // namespace xcsl::stream::infer
