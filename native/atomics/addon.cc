// Exports connect(mailbox), which returns `bind` and one function for each operation, type and order.
#include <string>

#include "atomics/connection.h"

namespace weakmem::atomics {
namespace {

// Keeps a buffer alive, and known to the connection, for as long as JavaScript holds the token of `bind`.
struct Binding {
  std::shared_ptr<Connection> connection;
  std::uint32_t number;
  napi_ref array;
};

using Connections = std::vector<std::shared_ptr<Connection>>;

template <std::size_t kSize, Operation kOperation>
napi_value Perform(napi_env env, napi_callback_info info) {
  void* data = nullptr;
  napi_get_cb_info(env, info, nullptr, nullptr, nullptr, &data);
  const auto& connection = *static_cast<Connection*>(data);
  if (void* cell = connection.Cell(kSize)) {
    kOperation(cell, connection.mailbox().operands);
  } else {
    napi_throw_range_error(env, nullptr, "The cell lies outside its buffer.");
  }
  return nullptr;
}

template <std::memory_order kOrder>
napi_value PerformFence(napi_env, napi_callback_info) {
  Fence<kOrder>();
  return nullptr;
}

// Reads a call's one argument as shared bytes, and pins them with a reference.
bool PinArgument(napi_env env, napi_callback_info info, Bytes& bytes, napi_ref& pin, void** data) {
  std::size_t count = 1;
  napi_value array = nullptr;
  return napi_get_cb_info(env, info, &count, &array, nullptr, data) == napi_ok && SharedBytesOf(env, array, bytes) &&
         napi_create_reference(env, array, 1, &pin) == napi_ok;
}

void Unbind(napi_env env, void* data, void*) {
  const std::unique_ptr<Binding> binding(static_cast<Binding*>(data));
  binding->connection->Remove(binding->number);
  napi_delete_reference(env, binding->array);
}

// bind(bytes) returns a token, and leaves the buffer's number in the mailbox.
napi_value Bind(napi_env env, napi_callback_info info) {
  Bytes bytes;
  napi_ref array = nullptr;
  void* data = nullptr;
  if (!PinArgument(env, info, bytes, array, &data)) return nullptr;
  const auto connection = static_cast<Connection*>(data)->shared_from_this();
  auto* binding = new Binding{connection, connection->Add(bytes), array};
  connection->mailbox().buffer = binding->number;
  napi_value token = nullptr;
  if (napi_create_external(env, binding, Unbind, nullptr, &token) != napi_ok) Unbind(env, binding, nullptr);
  return token;
}

template <class Visit>
void ForEachOrder(Visit visit) {
  visit(std::integral_constant<std::memory_order, std::memory_order_relaxed>{}, "relaxed");
  visit(std::integral_constant<std::memory_order, std::memory_order_acquire>{}, "acquire");
  visit(std::integral_constant<std::memory_order, std::memory_order_release>{}, "release");
  visit(std::integral_constant<std::memory_order, std::memory_order_acq_rel>{}, "acq_rel");
  visit(std::integral_constant<std::memory_order, std::memory_order_seq_cst>{}, "seq_cst");
}

constexpr bool SuitsLoad(std::memory_order order) {
  return order != std::memory_order_release && order != std::memory_order_acq_rel;
}
constexpr bool SuitsStore(std::memory_order order) {
  return order != std::memory_order_acquire && order != std::memory_order_acq_rel;
}

// Functions are named like `store u32 release` and `compareExchange u8 acq_rel acquire`.
struct Exports {
  napi_env env;
  napi_value object;
  Connection* connection;

  void Add(std::initializer_list<const char*> words, napi_callback callback) const {
    std::string name;
    for (const char* word : words) name.append(name.empty() ? "" : " ").append(word);
    napi_value function = nullptr;
    if (napi_create_function(env, "", 0, callback, connection, &function) == napi_ok)
      napi_set_named_property(env, object, name.c_str(), function);
  }

  template <class T>
  void AddArithmetic(const char* type) const {
    ForEachOrder([&](auto constant, const char* order) {
      constexpr std::memory_order kOrder = decltype(constant)::value;
      Add({"fetchAdd", type, order}, Perform<sizeof(T), Update<T, kOrder, Change::kAdd>>);
      Add({"fetchSub", type, order}, Perform<sizeof(T), Update<T, kOrder, Change::kSub>>);
    });
  }

  template <class T, std::memory_order kOrder>
  void AddOrdered(const char* type, const char* order) const {
    if constexpr (SuitsLoad(kOrder)) Add({"load", type, order}, Perform<sizeof(T), Load<T, kOrder>>);
    if constexpr (SuitsStore(kOrder)) Add({"store", type, order}, Perform<sizeof(T), Store<T, kOrder>>);
    Add({"exchange", type, order}, Perform<sizeof(T), Update<T, kOrder, Change::kExchange>>);
    Add({"fetchAnd", type, order}, Perform<sizeof(T), Update<T, kOrder, Change::kAnd>>);
    Add({"fetchOr", type, order}, Perform<sizeof(T), Update<T, kOrder, Change::kOr>>);
    Add({"fetchXor", type, order}, Perform<sizeof(T), Update<T, kOrder, Change::kXor>>);
    ForEachOrder([&](auto constant, [[maybe_unused]] const char* failure) {
      constexpr std::memory_order kFailure = decltype(constant)::value;
      if constexpr (SuitsLoad(kFailure)) {
        Add({"compareExchange", type, order, failure}, Perform<sizeof(T), CompareExchange<T, kOrder, kFailure, false>>);
        Add({"compareExchangeWeak", type, order, failure},
            Perform<sizeof(T), CompareExchange<T, kOrder, kFailure, true>>);
      }
    });
  }

  // Signed and floating-point cells use these too, for all but floating-point arithmetic: bits are bits.
  template <class T>
  void AddInteger(const char* type) const {
    AddArithmetic<T>(type);
    ForEachOrder([&](auto constant, const char* order) { AddOrdered<T, decltype(constant)::value>(type, order); });
  }
};

napi_value Connect(napi_env env, napi_callback_info info) {
  Bytes bytes;
  napi_ref mailbox = nullptr;
  void* connections = nullptr;
  napi_value object = nullptr;
  if (!PinArgument(env, info, bytes, mailbox, &connections) || napi_create_object(env, &object) != napi_ok)
    return nullptr;
  if (bytes.length < sizeof(Mailbox)) {
    napi_delete_reference(env, mailbox);
    napi_throw_range_error(env, nullptr, "The mailbox is too small.");
    return nullptr;
  }
  const auto connection = std::make_shared<Connection>(reinterpret_cast<Mailbox*>(bytes.start));
  static_cast<Connections*>(connections)->push_back(connection);
  // The mailbox stays until the thread ends.
  napi_add_env_cleanup_hook(
      env,
      [](void* pin) {
        const std::unique_ptr<std::pair<napi_env, napi_ref>> held(static_cast<std::pair<napi_env, napi_ref>*>(pin));
        napi_delete_reference(held->first, held->second);
      },
      new std::pair(env, mailbox));

  const Exports exports{env, object, connection.get()};
  exports.Add({"bind"}, Bind);
  exports.AddInteger<std::uint8_t>("u8");
  exports.AddInteger<std::uint16_t>("u16");
  exports.AddInteger<std::uint32_t>("u32");
  exports.AddInteger<std::uint64_t>("u64");
  exports.AddArithmetic<float>("f32");
  exports.AddArithmetic<double>("f64");
  ForEachOrder([&](auto constant, const char* order) {
    exports.Add({"fence", order}, PerformFence<decltype(constant)::value>);
  });
  return object;
}

}  // namespace
}  // namespace weakmem::atomics

NAPI_MODULE_INIT() {
  using weakmem::atomics::Connections;
  auto* connections = new Connections;
  napi_set_instance_data(
      env, connections, [](napi_env, void* data, void*) { delete static_cast<Connections*>(data); }, nullptr);
  napi_value connect = nullptr;
  if (napi_create_function(env, "connect", NAPI_AUTO_LENGTH, weakmem::atomics::Connect, connections, &connect) ==
      napi_ok) {
    napi_set_named_property(env, exports, "connect", connect);
  }
  return exports;
}
