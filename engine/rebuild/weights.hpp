#pragma once

#include "engine/rebuild/bits.hpp"

// Every weight of the rebuild. Most are log-odds in bits: above zero speaks for a hypothesis, below zero against it.
// docs/rebuilding.md says how they are checked.
namespace mailcarve::weights {

// Neighbours on the disk
constexpr Bits per_halved_block = 1.5F;   ///< that neighbours belong together, for each halving of a 16 KiB block
constexpr Bits file_record = 14;          ///< a deleted file's record says that they do, or that they do not
constexpr Bits beyond_doubt = 12;         ///< a continuity that needs no second opinion, and no search for a rival
constexpr Bits firm = 10;                 ///< a block that continues its neighbour so well does not start a piece
constexpr Bits sure = 5.5F;               ///< enough to add a block to a tail
constexpr Bits left_over_neighbours = 2;  ///< what neighbourhood still says among the pieces that are left over

// Disorder: the share of nearby boundaries at which text follows mail, and plainly breaks
constexpr Bits plain_break = -2;
constexpr Bits break_for_geometry = -9;      ///< plain enough to show where clusters end
constexpr float boundaries_in_doubt = 2;     ///< added to those seen, so that a few prove nothing
constexpr float breaks_in_order = 0.4F;      ///< up to this share, there is no disorder
constexpr float breaks_in_disorder = 0.65F;  ///< from this on it is complete, as not every break is plain
constexpr Bits plainly_sound = 8;
constexpr float sound_in_order = 0.14F;  ///< likewise for the share that plainly goes on
constexpr float sound_in_disorder = 0.07F;
constexpr Bits neighbour_in_disorder = -9;  ///< that neighbours then belong together
constexpr Bits nearby_in_disorder = -5;     ///< further, for a block that is tried because it is near
constexpr Bits goal_in_disorder = -6;       ///< further, for one that leads to where the message may end

// Line ends across a join
constexpr Bits same_line_ends = 0.5F;
constexpr Bits mixed_line_ends = -12;
constexpr Bits blank_line_before_start = 1;  ///< a message starts right after the join
constexpr Bits line_end_before_start = -5;

// The length of the line that a join cuts, in wrapped text
constexpr Bits line_fits_wrap = 0.4F;
constexpr Bits line_overlong = -4;

// The line that a join cuts, in base64
constexpr Bits base64_goes_on = 7;          ///< it has the width of the lines on both sides
constexpr Bits base64_goes_on_briefly = 6;  ///< likewise, but only a last line or a MIME boundary follows
constexpr Bits base64_edge = 2;             ///< it can be the first line or the last
constexpr Bits base64_ends_at_join = -1;    ///< a blank line follows a whole line
constexpr Bits base64_ends_unclosed = -5;   ///< a last line, but no blank line or MIME boundary follows
constexpr Bits base64_turns_to_text = -10;  ///< a whole line, and then text
constexpr Bits base64_other_width = -12;    ///< the other side has another width, or none where it should
constexpr Bits base64_broken_line = -16;    ///< neither a whole line nor a last one

// Headers across a join
constexpr Bits headers_go_on = 1;
constexpr Bits headers_break_off = -8;
constexpr Bits headers_from_nowhere = -5;        ///< nothing introduces them
constexpr Bits sure_headers_from_nowhere = -10;  ///< likewise, and there are too many for lines of a body
constexpr Bits like_width = 3;                   ///< a line of a signature is as wide as its neighbours
constexpr Bits shared_signature = 10;            ///< both sides quote the same signature or body hash

// Headers across a join, by the habits of the other mail
constexpr float order_share = 0.8F;  ///< of the evidence in one field's following another
constexpr float unseen_orders = 4;   ///< the count that stands for orders not yet seen
constexpr Bits least_order = -6;
constexpr Bits most_order = 5;
constexpr float width_by_chance = 0.015F;  ///< that two strange parts of a line add up to a given width
constexpr float unseen_widths = 4;
constexpr Bits least_width = -7;
constexpr Bits least_last_width = -2;
constexpr Bits least_fall = -8;  ///< from the last time before the join to the first after it
constexpr Bits most_fall = 8;
constexpr float falls_to_learn_from = 200;  ///< with so many, they count as much as the next two
constexpr Bits relayed_within_hour = 3.5F;
constexpr Bits relayed_out_of_order = -6;

// Signatures, times and words show that two blocks of headers are one message's, but not that they are neighbours in
// it. So they count for no more than this, and so many times what speaks for the join itself.
constexpr Bits kinship_alone = 4;
constexpr float kinship_per_bit = 2;

// Spelling across a join
constexpr float spelling_for = 0.9F;  ///< the counts overstate, so only this share of their evidence is taken
constexpr float spelling_against = 0.7F;
constexpr float context_inertia = 1.5F;  ///< kinds of character not yet seen after a context, by the root of its count
constexpr Bits spelling_offset = 1;
constexpr Bits least_spelling = -6;
constexpr Bits most_spelling = 9;

// Words on both sides of a join
constexpr float word_reuse = 0.1F;    ///< the chance that one part of a message takes up a given word of another
constexpr float words_scale = 1.05F;  ///< of the root of their sum, as words come in phrases
constexpr Bits words_offset = -0.4F;
constexpr Bits least_words = -5.5F;
constexpr Bits most_words = 7;

// A message's grammar
constexpr Bits no_sender = -5;
constexpr Bits malformed_header = -3;
constexpr Bits repeated_field = -5;  ///< one that a message has only once
constexpr Bits boundary_declared_again = -12;
constexpr Bits endless_preamble = -4;

// That a block is the one at which a broken message goes on, before its content is looked at
constexpr Bits recorded_next = 10;      ///< a deleted file's record lists it next
constexpr Bits leads_to_goal = -2;      ///< it leads straight to where the message may end
constexpr Bits first_ahead = -3;        ///< the first free text after the break
constexpr Bits first_behind = -4.5F;    ///< the first other piece before where the message may end
constexpr Bits before_break = -2.5F;    ///< further, for a piece before the break
constexpr Bits found_by_headers = -10;  ///< anywhere on the disk, by a signature or a time
constexpr Bits per_doubled_rank = -1.3F;

// The separator that a message leads up to
constexpr Bits other_style = -6;
constexpr Bits least_for_earlier = -7;  ///< it is dated before the message's own
constexpr Bits next_in_time = 3.5F;     ///< no other that is unclaimed lies between the two in time
constexpr Bits per_doubled_between = -2;
constexpr Bits least_for_later = -4;
constexpr float met_unsought = 2;           ///< times as much, if no jump was made for its sake
constexpr Bits only_next_in_time = 6;       ///< what none but the very next one scores, met unsought
constexpr float most_time_disorder = 0.3F;  ///< where more separators than this share fall in time, times say nothing

// The chance that a stated length is right
constexpr float framing_length = 0.998F;      ///< and the most that Content-Length can earn
constexpr float first_content_length = 0.9F;  ///< before any in its style of mailbox has been checked
constexpr float bare_content_length = 0.5F;
constexpr float named_index_record = 0.995F;  ///< it has the message's subject, time or predecessor
constexpr float any_index_record = 0.5F;      ///< shared among those that only have its place in a cluster
constexpr float likely_length = 0.5F;         ///< above this, it outweighs shorter ones
constexpr float sure_length = 0.99F;          ///< above this, no other end is sought

// Ways for a message to end whole
constexpr Bits checksum_proof = 60;
constexpr Bits closed_by_footer = 14;  ///< the next three are for a record whose checksum fails
constexpr Bits closed_by_start = 8;
constexpr Bits closed_by_nothing = -10;
constexpr Bits multipart_closed = 5;
constexpr Bits multipart_left_open = -8;
constexpr Bits multipart_left_open_in_block = -4;  ///< no boundary was crossed, so no join is to blame
constexpr Bits no_body = -6;
constexpr Bits no_closing_blank_line = -3;
constexpr Bits ends_at_filling = -1;  ///< zeros fill its sector
constexpr Bits ends_in_line_at_filling = -3;
constexpr Bits ends_at_binary_sector = -4;  ///< other data starts with the next sector
constexpr Bits ends_at_binary_unclosed = -2;
constexpr Bits ends_with_block = -5;
constexpr Bits ends_with_block_unmarked = -8;  ///< in a format that closes with no blank line
constexpr Bits cut_separator = -6;             ///< the block ends with what may be the start of a separator
constexpr Bits cut_separator_per_byte = 1.5F;
constexpr Bits most_cut_separator = 3;
constexpr Bits cut_separator_unmarked = -1;
constexpr float contradiction = 0.05F;  ///< a length that is wrong less often than this is trusted

// The hash of its body that a message carries. Only among the hypotheses that share the signature's block.
constexpr Bits hash_covers_body = 40;
constexpr Bits hash_spans_headers = 7;      ///< it does not cover the headers between the signature and the body
constexpr Bits unexpected_failure = -1.5F;  ///< of a hash, in a mailbox where most hold
/// A message with more joins than these is a guess, unless checksums confirm them.
constexpr std::size_t most_joins_under_failed_hash = 3, most_joins_by_width = 8;
constexpr Bits least_for_failed_hash = -4;  ///< however seldom one fails in sure messages

// Ways for a message to be cut short
constexpr Bits rest_is_lost = -3;    ///< given a break
constexpr Bits cut_at_claimed = -3;  ///< at another's bytes, or at the end of its reach
constexpr Bits cut_at_binary = -4;
constexpr Bits cut_at_start = -5;  ///< in mid-line, or by another format
constexpr Bits cut_at_enclosed_record = -8;
constexpr Bits cut_in_line_at_filling = -5;
constexpr Bits cut_though_finished = -8;  ///< at filling, where it can also end whole
constexpr Bits gap = -4;                  ///< further, that its end survives
constexpr Bits gap_in_record = 5;
constexpr Bits gap_in_place = 2;  ///< the two ends are as far apart as ever

// Going on past what usually ends a message
constexpr Bits binary_in_record = -12;
constexpr Bits start_in_multipart = -0.5F;
constexpr Bits start_in_body = -2;

// A separator that a boundary cuts in two
constexpr Bits most_cut_start_spelling = 4;
constexpr Bits no_field_after_separator = -12;
constexpr Bits cut_start_lead = 3;  ///< over the next best block

// How far behind the best a hypothesis may fall before it is dropped
constexpr Bits hopeless = 18;       ///< a way on, behind the best way on
constexpr Bits hopeless_path = 30;  ///< a path, behind the best ending
constexpr Bits hopeless_ending = 16;
constexpr Bits hopeless_past_start = 12;
constexpr Bits hopeless_search = 9;  ///< a path with no length to meet is given no more jumps
constexpr Bits hopeless_search_with_length = 22;
constexpr Bits hopeless_fit = -10;     ///< a join whose words are not worth comparing
constexpr Bits hopeless_overrun = -5;  ///< a path that is far longer than every length stated for it

// The way through an attachment
constexpr Bits attachment_proved = 14;  ///< by its own checks, or by running straight to its message's delimiter
constexpr Bits straight_to_an_end = 7;  ///< where nothing tells whose end that is
constexpr Bits straight_to_a_foreign_end = -2;  ///< no delimiter of the message follows
constexpr Bits own_last_piece = 4;              ///< it fits the line, and the message's delimiter follows it
constexpr Bits nearest_piece = -3;              ///< that the next piece is the nearest one ahead
constexpr Bits shown_by_copy = 6;               ///< another copy of the file goes on as this piece does
constexpr Bits piece_behind = -2;
constexpr Bits hidden_break = -6;   ///< the neighbour on the disk fits the line by chance
constexpr Bits hopeless_way = -22;  ///< jumps that nothing confirms are not followed beyond this

// Rivals for the same bytes
constexpr Bits clear_lead = 2;
constexpr Bits hash_from_first_piece = 20;  ///< the signature lies with the start, so the body is this message's
constexpr Bits in_one_run = 8;              ///< goes first

// What is worth stating as the reason for a join
constexpr Bits telling_base64 = 4;
constexpr Bits telling_width = 2;
constexpr Bits telling_times = 2;
constexpr Bits telling_spelling = 1;
constexpr Bits telling_words = 2;

}  // namespace mailcarve::weights
