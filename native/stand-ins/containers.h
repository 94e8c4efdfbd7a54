// The parts of std::list, std::map and std::hash that libstdc++ keeps out of its headers.
#pragma once

#include "stand-ins/services.h"

namespace weakmem::search {

struct Link {
  Link *next, *previous;

  void Precede(Link* after) { next = after, after->previous = this; }
};

#define WEAKMEM_LIST(name) WEAKMEM_SYMBOL("_ZNSt8__detail15_List_node_base" name)
void InsertLink(Link* link, Link* before) WEAKMEM_LIST("7_M_hookEPS0_");
void InsertLink(Link* link, Link* before) { before->previous->Precede(link), link->Precede(before); }

void RemoveLink(Link* link) WEAKMEM_LIST("9_M_unhookEv");
void RemoveLink(Link* link) { link->previous->Precede(link->next); }

void MoveLinks(Link* before, Link* first, Link* end) WEAKMEM_LIST("11_M_transferEPS0_S1_");
void MoveLinks(Link* before, Link* first, Link* end) {
  if (before == end || first == end) return;
  Link* const last = end->previous;
  first->previous->Precede(end);
  before->previous->Precede(first);
  last->Precede(before);
}

void ReverseLinks(Link* head) WEAKMEM_LIST("10_M_reverseEv");
void ReverseLinks(Link* head) {
  Link* link = head;
  do {
    *link = {link->previous, link->next};
  } while ((link = link->previous) != head);
}

void SwapLists(Link* a, Link* b) WEAKMEM_LIST("4swapERS0_S1_");
void SwapLists(Link* a, Link* b) {
  Link held{&held, &held};
  MoveLinks(&held, a->next, a);
  MoveLinks(a, b->next, b);
  MoveLinks(b, held.next, &held);
}

// The tree is not balanced, which only its speed could show. Its header is the one red node: that has the root as its
// parent, and the least and the greatest node as its children.
struct TreeNode {
  int isBlack;
  TreeNode *parent, *children[2];

  TreeNode* Furthest(int side) { return children[side] != nullptr ? children[side]->Furthest(side) : this; }

  TreeNode* Neighbour(int side) {
    if (isBlack == 0) return children[1];
    if (children[side] != nullptr) return children[side]->Furthest(1 - side);
    TreeNode* node = this;
    while (node->parent->isBlack != 0 && node->parent->children[side] == node) node = node->parent;
    return node->parent;
  }

  void ReplaceBy(TreeNode* other) {
    (parent->isBlack == 0 ? parent->parent : parent->children[parent->children[1] == this]) = other;
    if (other != nullptr) other->parent = parent;
  }

  // Balancing may turn the root, so any change races with any search.
  void TouchRoot() { *const_cast<TreeNode* volatile*>(&parent) = parent; }
};

#define WEAKMEM_STEP(name, symbol, side)                                          \
  TreeNode* name(TreeNode* node) WEAKMEM_SYMBOL(symbol "St18_Rb_tree_node_base"); \
  TreeNode* name(TreeNode* node) { return node->Neighbour(side); }

WEAKMEM_STEP(Next, "_ZSt18_Rb_tree_incrementP", 1)
WEAKMEM_STEP(NextConstant, "_ZSt18_Rb_tree_incrementPK", 1)
WEAKMEM_STEP(Previous, "_ZSt18_Rb_tree_decrementP", 0)
WEAKMEM_STEP(PreviousConstant, "_ZSt18_Rb_tree_decrementPK", 0)

void InsertNode(bool isLeft, TreeNode* node, TreeNode* parent, TreeNode* header)
    WEAKMEM_SYMBOL("_ZSt29_Rb_tree_insert_and_rebalancebPSt18_Rb_tree_node_baseS0_RS_");
void InsertNode(bool isLeft, TreeNode* node, TreeNode* parent, TreeNode* header) {
  const int side = isLeft ? 0 : 1;
  *node = {1, parent, {}};
  if (parent == header) header->parent = header->children[1 - side] = node;
  if (parent == header->children[side]) header->children[side] = node;
  parent->children[side] = node;
  header->TouchRoot();
}

TreeNode* EraseNode(TreeNode* node, TreeNode* header)
    WEAKMEM_SYMBOL("_ZSt28_Rb_tree_rebalance_for_erasePSt18_Rb_tree_node_baseRS_");
TreeNode* EraseNode(TreeNode* node, TreeNode* header) {
  TreeNode *const left = node->children[0], *const right = node->children[1];
  if (left != nullptr && right != nullptr) (left->parent = right->Furthest(0))->children[0] = left;
  node->ReplaceBy(right != nullptr ? right : left);
  for (int side = 0; side < 2; ++side) {
    if (header->children[side] == node)
      header->children[side] = header->parent ? header->parent->Furthest(side) : header;
  }
  return header->TouchRoot(), node;
}

// FNV-1a.
Word HashBytes(const unsigned char* bytes, Word size, Word hash) WEAKMEM_SYMBOL("_ZSt11_Hash_bytesPKvmm");
Word HashBytes(const unsigned char* bytes, Word size, Word hash) {
  while (size-- > 0) hash = (hash ^ *bytes++) * 0x100000001b3;
  return hash;
}

}  // namespace weakmem::search
