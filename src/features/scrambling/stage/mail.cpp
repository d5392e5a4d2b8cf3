#include "features/scrambling/stage/mail.hpp"

namespace headroom::scrambling {

void EcmMailbox::place(EcmOrder order) {
    auto placed = std::make_shared<const EcmOrder>(std::move(order));
    const std::scoped_lock lock{mutex_};
    order_ = std::move(placed);
    ecm_.reset();
}

std::shared_ptr<const Ecm> EcmMailbox::take_ecm() {
    const std::scoped_lock lock{mutex_};
    return std::exchange(ecm_, nullptr);
}

std::string EcmMailbox::fault() const {
    const std::scoped_lock lock{mutex_};
    return fault_;
}

std::shared_ptr<const EcmOrder> EcmMailbox::open_order() const {
    const std::scoped_lock lock{mutex_};
    return order_;
}

void EcmMailbox::answer(const std::shared_ptr<const EcmOrder>& order, Ecm ecm) {
    auto made = std::make_shared<const Ecm>(std::move(ecm));
    const std::scoped_lock lock{mutex_};
    if (order == order_) {
        order_.reset();
        ecm_ = std::move(made);
        fault_.clear();
    }
}

void EcmMailbox::set_fault(std::string fault) {
    const std::scoped_lock lock{mutex_};
    fault_ = std::move(fault);
}

void EcmMailboxes::add(const std::shared_ptr<EcmMailbox>& mailbox) {
    const std::scoped_lock lock{mutex_};
    mailboxes_.push_back(mailbox);
}

std::vector<std::shared_ptr<EcmMailbox>> EcmMailboxes::all() {
    std::vector<std::shared_ptr<EcmMailbox>> living;
    const std::scoped_lock lock{mutex_};
    std::erase_if(mailboxes_, [&](const std::weak_ptr<EcmMailbox>& each) {
        auto mailbox = each.lock();
        return !mailbox || !living.emplace_back(std::move(mailbox));
    });
    return living;
}

void EmmQueue::push(Emm emm, std::size_t kept_cost) {
    auto made = std::make_shared<const Emm>(std::move(emm));
    const std::scoped_lock lock{mutex_};
    for (; !emms_.empty() && cost_ + made->cost > kept_cost; emms_.pop_front()) {
        cost_ -= emms_.front()->cost;
    }
    cost_ += made->cost;
    emms_.push_back(std::move(made));
    ++end_;
}

std::uint64_t EmmQueue::end() const {
    const std::scoped_lock lock{mutex_};
    return end_;
}

std::uint64_t EmmQueue::read(std::uint64_t& next, std::vector<std::shared_ptr<const Emm>>& into) const {
    const std::scoped_lock lock{mutex_};
    const std::uint64_t wanted = end_ - std::exchange(next, end_);
    const std::uint64_t kept = std::min<std::uint64_t>(wanted, emms_.size());
    into.insert(into.end(), emms_.end() - static_cast<std::ptrdiff_t>(kept), emms_.end());
    return wanted - kept;
}

void HandoverMailbox::publish(KeyStates own) {
    const std::scoped_lock lock{mutex_};
    own_.swap(own);
}

KeyStates HandoverMailbox::take_foreign() {
    const std::scoped_lock lock{mutex_};
    is_in_step_ = is_in_step_ || !foreign_.empty();
    return std::exchange(foreign_, {});
}

KeyStates HandoverMailbox::own() const {
    const std::scoped_lock lock{mutex_};
    return own_;
}

void HandoverMailbox::offer(KeyStates foreign) {
    const std::scoped_lock lock{mutex_};
    is_in_step_ = is_in_step_ || foreign.empty();  // Then there is nothing to wait for.
    foreign_ = std::move(foreign);
}

bool HandoverMailbox::is_in_step() const {
    const std::scoped_lock lock{mutex_};
    return is_in_step_;
}

}  // namespace headroom::scrambling
