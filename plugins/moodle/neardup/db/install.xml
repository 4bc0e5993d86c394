<?xml version="1.0" encoding="UTF-8" ?>
<XMLDB PATH="plagiarism/neardup/db" VERSION="20261223" COMMENT="Tables of plagiarism_neardup"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xsi:noNamespaceSchemaLocation="../../../lib/xmldb/xmldb.xsd"
>
  <TABLES>
    <TABLE NAME="plagiarism_neardup_activity" COMMENT="The settings of one activity">
      <FIELDS>
        <FIELD NAME="id" TYPE="int" LENGTH="10" NOTNULL="true" SEQUENCE="true"/>
        <FIELD NAME="cmid" TYPE="int" LENGTH="10" NOTNULL="true" SEQUENCE="false"/>
        <FIELD NAME="course" TYPE="int" LENGTH="10" NOTNULL="true" SEQUENCE="false" COMMENT="Kept to name the collection once the activity is gone"/>
        <FIELD NAME="modname" TYPE="char" LENGTH="20" NOTNULL="true" DEFAULT="assign" SEQUENCE="false"/>
        <FIELD NAME="instance" TYPE="int" LENGTH="10" NOTNULL="true" SEQUENCE="false"/>
        <FIELD NAME="enabled" TYPE="int" LENGTH="1" NOTNULL="true" DEFAULT="0" SEQUENCE="false"/>
        <FIELD NAME="showstudents" TYPE="int" LENGTH="1" NOTNULL="true" DEFAULT="0" SEQUENCE="false" COMMENT="0 nothing, 1 the score, 2 the score and a report"/>
        <FIELD NAME="holdresults" TYPE="int" LENGTH="1" NOTNULL="true" DEFAULT="0" SEQUENCE="false" COMMENT="Until the due date: 0 from nobody, 1 from students, 2 from everyone"/>
        <FIELD NAME="checkdrafts" TYPE="int" LENGTH="1" NOTNULL="true" DEFAULT="0" SEQUENCE="false"/>
        <FIELD NAME="keepinindex" TYPE="int" LENGTH="1" NOTNULL="true" DEFAULT="1" SEQUENCE="false"/>
        <FIELD NAME="excludequotations" TYPE="int" LENGTH="1" NOTNULL="true" DEFAULT="0" SEQUENCE="false"/>
        <FIELD NAME="excludebibliography" TYPE="int" LENGTH="1" NOTNULL="true" DEFAULT="0" SEQUENCE="false"/>
        <FIELD NAME="findrewrites" TYPE="int" LENGTH="1" NOTNULL="true" DEFAULT="0" SEQUENCE="false"/>
        <FIELD NAME="rewritesrefusal" TYPE="text" NOTNULL="false" SEQUENCE="false" COMMENT="Why neardup cannot look for rewrites"/>
        <FIELD NAME="senthash" TYPE="char" LENGTH="40" NOTNULL="false" SEQUENCE="false" COMMENT="Of the settings and template that neardup has"/>
        <FIELD NAME="timerestored" TYPE="int" LENGTH="10" NOTNULL="true" DEFAULT="0" SEQUENCE="false" COMMENT="Older work came from another site and is sent only when a teacher asks"/>
        <FIELD NAME="timerefreshed" TYPE="int" LENGTH="10" NOTNULL="true" DEFAULT="0" SEQUENCE="false"/>
      </FIELDS>
      <KEYS>
        <KEY NAME="primary" TYPE="primary" FIELDS="id"/>
        <KEY NAME="cmid" TYPE="foreign-unique" FIELDS="cmid" REFTABLE="course_modules" REFFIELDS="id"/>
      </KEYS>
    </TABLE>
    <TABLE NAME="plagiarism_neardup_doc" COMMENT="One piece of work, and its result">
      <FIELDS>
        <FIELD NAME="id" TYPE="int" LENGTH="10" NOTNULL="true" SEQUENCE="true"/>
        <FIELD NAME="cmid" TYPE="int" LENGTH="10" NOTNULL="true" SEQUENCE="false"/>
        <FIELD NAME="userid" TYPE="int" LENGTH="10" NOTNULL="true" SEQUENCE="false" COMMENT="0 for a group"/>
        <FIELD NAME="groupid" TYPE="int" LENGTH="10" NOTNULL="true" SEQUENCE="false"/>
        <FIELD NAME="itemid" TYPE="int" LENGTH="10" NOTNULL="true" DEFAULT="0" SEQUENCE="false" COMMENT="A forum post or a question attempt"/>
        <FIELD NAME="copyof" TYPE="int" LENGTH="10" NOTNULL="true" DEFAULT="0" SEQUENCE="false" COMMENT="The row under whose name neardup has the same hand-in"/>
        <FIELD NAME="name" TYPE="char" LENGTH="40" NOTNULL="true" SEQUENCE="false" COMMENT="Its id in neardup"/>
        <FIELD NAME="queued" TYPE="int" LENGTH="10" NOTNULL="true" DEFAULT="0" SEQUENCE="false" COMMENT="How many changes wait to be sent"/>
        <FIELD NAME="submissionid" TYPE="int" LENGTH="10" NOTNULL="true" DEFAULT="0" SEQUENCE="false" COMMENT="The attempt that the result is for"/>
        <FIELD NAME="draft" TYPE="int" LENGTH="1" NOTNULL="true" DEFAULT="0" SEQUENCE="false"/>
        <FIELD NAME="parts" TYPE="int" LENGTH="10" NOTNULL="true" DEFAULT="0" SEQUENCE="false"/>
        <FIELD NAME="timesubmitted" TYPE="int" LENGTH="10" NOTNULL="true" DEFAULT="0" SEQUENCE="false"/>
        <FIELD NAME="timeunsent" TYPE="int" LENGTH="10" NOTNULL="false" SEQUENCE="false" COMMENT="Of the first change that neardup has not been sent"/>
        <FIELD NAME="senthash" TYPE="char" LENGTH="40" NOTNULL="false" SEQUENCE="false" COMMENT="Of the content and authors last offered to neardup"/>
        <FIELD NAME="status" TYPE="char" LENGTH="20" NOTNULL="true" DEFAULT="unsent" SEQUENCE="false"/>
        <FIELD NAME="score" TYPE="float" NOTNULL="false" SEQUENCE="false" COMMENT="The share, from 0 to 1"/>
        <FIELD NAME="reason" TYPE="text" NOTNULL="false" SEQUENCE="false"/>
        <FIELD NAME="warnings" TYPE="text" NOTNULL="false" SEQUENCE="false" COMMENT="Separated by commas"/>
        <FIELD NAME="attention" TYPE="char" LENGTH="10" NOTNULL="false" SEQUENCE="false" COMMENT="high, look or none"/>
        <FIELD NAME="finding" TYPE="text" NOTNULL="false" SEQUENCE="false" COMMENT="The reason for the attention"/>
        <FIELD NAME="breakdown" TYPE="text" NOTNULL="false" SEQUENCE="false" COMMENT="JSON: the words of each file, and the share due to later work"/>
      </FIELDS>
      <KEYS>
        <KEY NAME="primary" TYPE="primary" FIELDS="id"/>
      </KEYS>
      <INDEXES>
        <INDEX NAME="owner" UNIQUE="true" FIELDS="cmid, userid, groupid, itemid"/>
        <INDEX NAME="copyof" UNIQUE="false" FIELDS="copyof"/>
        <INDEX NAME="senthash" UNIQUE="false" FIELDS="senthash"/>
        <INDEX NAME="userid" UNIQUE="false" FIELDS="userid"/>
        <INDEX NAME="status" UNIQUE="false" FIELDS="status"/>
      </INDEXES>
    </TABLE>
    <TABLE NAME="plagiarism_neardup_author" COMMENT="Whom neardup knows as the authors of a document">
      <FIELDS>
        <FIELD NAME="id" TYPE="int" LENGTH="10" NOTNULL="true" SEQUENCE="true"/>
        <FIELD NAME="docid" TYPE="int" LENGTH="10" NOTNULL="true" SEQUENCE="false"/>
        <FIELD NAME="userid" TYPE="int" LENGTH="10" NOTNULL="true" SEQUENCE="false"/>
      </FIELDS>
      <KEYS>
        <KEY NAME="primary" TYPE="primary" FIELDS="id"/>
        <KEY NAME="docid" TYPE="foreign" FIELDS="docid" REFTABLE="plagiarism_neardup_doc" REFFIELDS="id"/>
        <KEY NAME="userid" TYPE="foreign" FIELDS="userid" REFTABLE="user" REFFIELDS="id"/>
      </KEYS>
    </TABLE>
  </TABLES>
</XMLDB>
